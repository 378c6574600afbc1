"""What to believe of the measurements, and where everything is by now."""
