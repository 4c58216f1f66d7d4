"""Files as the record knows them. They are hashed on the side, while other work goes on."""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from threading import Lock, Thread
from typing import TypeVar

from ...schemas.record import FileEntry

RECORD_SUFFIX = ".run.json"
T = TypeVar("T")
_BLOCK = 4 << 20  # bytes: a thread waits for the interpreter's lock between blocks

_AHEAD: dict[Path, "Digest"] = {}


def in_advance(work: Callable[[], object]) -> None:
    """Start, on the side, what will be asked for later. A failure is met again then."""

    def attempt() -> None:
        with suppress(OSError):
            work()

    Thread(target=attempt, daemon=True).start()


class Digest:
    """A file's SHA-256, which can be worked out before it is asked for."""

    def __init__(self, path: Path) -> None:
        self.path, self._lock = path, Lock()
        self._hash, self._size, self._state = hashlib.sha256(), 0, ()
        self._only_grows = False

    def begin(self) -> None:
        in_advance(self.hexdigest)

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
            found = os.fstat(file.fileno())
            state = found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns
            if state != self._state and not self._only_grows:
                self._hash, self._size = hashlib.sha256(), 0
            self._state, block = state, memoryview(bytearray(min(_BLOCK, found.st_size + 1)))
            file.seek(self._size)
            while count := file.readinto(block):
                self._hash.update(block[:count])
                self._size += count
            return self._hash.hexdigest()


def hash_ahead(names: Iterable[str]) -> None:
    """Start on those that name large files, as inputs may: a core is idle while the workflow is loaded."""
    for path in map(Path, names):
        with suppress(OSError, ValueError):
            if path.is_file() and path.stat().st_size > _BLOCK:
                _AHEAD.setdefault(path.resolve(), Digest(path)).begin()


def digest_of(path: Path) -> Digest:
    return _AHEAD.get(path.resolve()) or Digest(path)


def sha256(path: Path) -> str:
    return digest_of(path).hexdigest()


def relative(path: Path, folder: Path) -> str:
    """With forward slashes. Links in the folders are followed first, since `..` would not undo them."""
    real = path.parent.resolve() / path.name
    try:
        return Path(os.path.relpath(real, folder.resolve())).as_posix()
    except ValueError:  # another drive
        return real.as_posix()


def file_entry(path: Path, folder: Path, content: Digest | None = None) -> FileEntry:
    """`content` is where the bytes are now, if not yet at `path`."""
    content = content or digest_of(path)
    return FileEntry(path=relative(path, folder), sha256=content.hexdigest(), size=content.path.stat().st_size)
