"""A free-flyer in a real, headless Gazebo."""
