"""The way through a building, planned together with the contacts that can push along it."""
