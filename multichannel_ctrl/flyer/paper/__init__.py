"""The paper's law, on a scenario's free-flyer or on a user's own system."""
