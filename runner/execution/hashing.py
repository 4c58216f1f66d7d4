"""Files as the record knows them. They are hashed on the side, while other work goes on."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from threading import Lock
from typing import TypeVar

from ...formats.ahead import Ahead, on_the_side, state_of
from ...schemas.record import FileEntry

RECORD_SUFFIX = ".run.json"
T = TypeVar("T")
_BLOCK = 1 << 20  # bytes: few enough for the processor's cache, though each waits for the interpreter's lock


class Digest:
    """A file's SHA-256, which can be worked out before it is asked for."""

    def __init__(self, path: Path) -> None:
        self.path, self._lock = path, Lock()
        self._hash, self._size, self._state = hashlib.sha256(), 0, ()
        self._only_grows, self._block = False, bytearray(_BLOCK)

    def begin(self) -> None:
        on_the_side(self.hexdigest)

    def following(self, parts: Iterable[T]) -> Iterator[T]:
        """For a writer that only appends, and has written one part by the time that it asks for the next."""
        self._only_grows = True
        for part in parts:
            yield part
            if self.path.exists():
                self.hexdigest()

    def hexdigest(self) -> str:
        """It starts again if the file has changed."""
        with self._lock, self.path.open("rb", buffering=0) as file:
            if (state := state_of(self.path)) != self._state and not self._only_grows:
                self._hash, self._size = hashlib.sha256(), 0
            self._state, block = state, memoryview(self._block)
            file.seek(self._size)
            while count := file.readinto(block):
                self._hash.update(block[:count])
                self._size += count
            return self._hash.hexdigest()


@Ahead
def sha256(path: Path) -> str:
    return Digest(path).hexdigest()


def relative(path: Path, folder: Path) -> str:
    """With forward slashes. Links in the folders are followed first, since `..` would not undo them."""
    real = path.parent.resolve() / path.name
    try:
        return Path(os.path.relpath(real, folder.resolve())).as_posix()
    except ValueError:  # another drive
        return real.as_posix()


def file_entry(path: Path, folder: Path, content: Digest | None = None) -> FileEntry:
    """`content` is where the bytes are now, if not yet at `path`."""
    digest, size = (content.hexdigest(), content.path.stat()) if content else (sha256(path), path.stat())
    return FileEntry(path=relative(path, folder), sha256=digest, size=size.st_size)
