"""Feedback within a plan, and the forces or pulses that come of it."""
