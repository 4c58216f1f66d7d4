"""Files as the record knows them."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TypeVar

from ...schemas.record import FileEntry

RECORD_SUFFIX = ".run.json"
T = TypeVar("T")


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class GrowingFile:
    """Hashes a file that is only ever added to, as it grows: so that little is left to do when it is whole."""

    def __init__(self, path: Path) -> None:
        self.path, self._hash, self._size = path, hashlib.sha256(), 0

    def following(self, parts: Iterable[T]) -> Iterator[T]:
        """For the writer, which has written one part by the time that it asks for the next."""
        for part in parts:
            yield part
            if self.path.exists():
                self.sha256()

    def sha256(self) -> str:
        with self.path.open("rb") as file:
            file.seek(self._size)
            found = hashlib.file_digest(file, lambda: self._hash)
            self._size = file.tell()
        return found.hexdigest()


def relative(path: Path, folder: Path) -> str:
    """With forward slashes. Links in the folders are followed first, since `..` would not undo them."""
    real = path.parent.resolve() / path.name
    try:
        return Path(os.path.relpath(real, folder.resolve())).as_posix()
    except ValueError:  # another drive
        return real.as_posix()


def file_entry(path: Path, folder: Path, content: GrowingFile | None = None) -> FileEntry:
    """`content` is where the bytes are now, if not yet at `path`."""
    content = content or GrowingFile(path)
    return FileEntry(path=relative(path, folder), sha256=content.sha256(), size=content.path.stat().st_size)
