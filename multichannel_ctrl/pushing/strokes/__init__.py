"""Which pushes take the object to its goal."""
