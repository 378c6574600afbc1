"""Agents that take time to move between the channels of a body that keeps drifting."""
