"""The node ``plant_simulator`` and its parts."""
