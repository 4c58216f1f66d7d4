"""How PROJ wants a file named in a pipeline."""

from pathlib import Path

from ...schemas.basics.diagnostics import data_error


def quoted_grid(path: Path) -> str:
    """An absolute path, so that PROJ looks nowhere else."""
    if "," in (text := path.resolve().as_posix()):
        raise data_error("cannot-read", f"PROJ cannot open {path}: its full path has a comma", "move or rename it.")
    return '"' + text.replace('"', '""') + '"'
