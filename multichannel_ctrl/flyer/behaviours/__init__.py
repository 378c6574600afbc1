"""What the executive can have the body do. Each behaviour is a class with one interface."""
