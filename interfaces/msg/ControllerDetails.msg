# What a run's files hold beside ControllerState. It follows each command while anyone listens.

std_msgs/Header header  # As in the command.
bool planned            # A plan was made in this period. One with no poses withdraws the last.
float64[] plan_times    # On the measurements' clock. The last is the expected arrival.
float64[] plan_poses    # One pose after the other, each as ControllerState's goal.
string[] marks          # For the report's timeline: dropped_sample, verdict or stop.
