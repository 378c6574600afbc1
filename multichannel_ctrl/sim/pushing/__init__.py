"""The simulated pushed object and its robots."""
