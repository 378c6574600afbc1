"""``px4_bridge``: PX4's state in, thrust and a heartbeat out. Only ``node`` needs ROS."""
