"""What a free-flyer learns from its motion: its state, its true mass, its failures."""
