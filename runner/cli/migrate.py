def migrate() -> None:
    """Move one file to another CRS, with no workflow file."""
