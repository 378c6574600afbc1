"""What a layout can do: its span, its weakest direction and the force bound."""
