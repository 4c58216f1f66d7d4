"""Grid files: what they say of themselves, how they are written, and the one kind that PROJ does not read."""
