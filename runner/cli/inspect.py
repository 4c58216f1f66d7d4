def inspect() -> None:
    """Say what a file holds, which CRS it may be in, and what to run next."""
