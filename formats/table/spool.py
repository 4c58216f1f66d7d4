"""Where encoded rows wait, when a file's header depends on all of them."""

import pickle
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Generic, Self, TypeVar

Part = TypeVar("Part")


class Spool(Generic[Part]):
    """A nameless file beside the output, which only this process writes and reads."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._count = folder, 0

    def __enter__(self) -> Self:
        self._file = tempfile.TemporaryFile(dir=self._folder)
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def add(self, part: Part) -> None:
        pickle.dump(part, self._file, pickle.HIGHEST_PROTOCOL)
        self._count += 1

    def __iter__(self) -> Iterator[Part]:
        self._file.seek(0)
        return (pickle.load(self._file) for _ in range(self._count))
