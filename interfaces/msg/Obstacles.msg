# All obstacles. They replace those of the scenario, and those of the message before.

std_msgs/Header header  # An empty frame means the world frame.
Obstacle[] obstacles
