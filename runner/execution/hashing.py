"""Files as the record knows them."""

import hashlib
import os
from pathlib import Path

from ...schemas.record import FileEntry

RECORD_SUFFIX = ".run.json"


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def relative(path: Path, folder: Path) -> str:
    """With forward slashes. Links in the folders are followed first, since `..` would not undo them."""
    real = path.parent.resolve() / path.name
    try:
        return Path(os.path.relpath(real, folder.resolve())).as_posix()
    except ValueError:  # another drive
        return real.as_posix()


def file_entry(path: Path, folder: Path, content: Path | None = None) -> FileEntry:
    """`content` is where the bytes are now, if not yet at `path`."""
    content = content or path
    return FileEntry(path=relative(path, folder), sha256=sha256(content), size=content.stat().st_size)
