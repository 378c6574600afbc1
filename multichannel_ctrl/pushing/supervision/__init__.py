"""What is wrong when robots or the object do not move as they are told."""
