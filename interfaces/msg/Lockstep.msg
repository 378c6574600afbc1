# A simulator that offers this topic waits for each command. Each message repeats the measurement
# with the same stamp to its last bit, which quaternions, body-frame twists and stamps round off.
# Switching amplifies that bit, so without it a run would drift from the offline one.

std_msgs/Header header
float64 time
float64[] pose   # As in trajectory.csv, and then each robot's yaw, where robots have one.
float64[] twist  # As in trajectory.csv. Empty where only the pose is measured.
