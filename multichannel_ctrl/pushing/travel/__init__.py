"""How robots get to their contacts."""
