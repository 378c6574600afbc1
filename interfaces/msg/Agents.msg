# Each agent's assignment and state. It goes with each command.

std_msgs/Header header  # As in the command.
Agent[] agents          # The first entry is agent 1.
