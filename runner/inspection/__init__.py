"""Looks at a file that nobody has described: what it holds, which CRS it may be in, and what to run next."""
