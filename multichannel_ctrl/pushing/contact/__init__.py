"""The pushed object: its outline, its contacts and how it answers a push."""
