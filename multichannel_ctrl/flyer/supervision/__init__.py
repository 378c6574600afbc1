"""Whether a free-flyer answers its commands as its file says, and what to do if not."""
