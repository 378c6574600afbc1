# An obstacle, as in a scenario file. Give one of the two.

geometry_msgs/Point[] outline  # A polygon's corners, for a planar body. z is ignored.
geometry_msgs/Point[<=2] box   # Two opposite corners, in any order.
