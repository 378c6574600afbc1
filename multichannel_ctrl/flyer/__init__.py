"""A body with thrusters, and its two laws: the paper's and the default."""
