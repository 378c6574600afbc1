"""Whether the body answers as its file says, and what to do if it does not."""
