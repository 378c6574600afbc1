"""Which channels act when."""
