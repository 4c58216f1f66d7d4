"""What grid files say of themselves, and the one kind that PROJ does not read."""
