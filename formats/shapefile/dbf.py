"""The frame of a .dbf file: a header, a description of each column, and rows of one size."""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, Self

import numpy as np

from ..table.ragged import Bytes
from .files import damaged, require_size

DELETED, LIVE = ord("*"), ord(" ")  # a row's first byte
NAME_BYTES, LARGEST = 10, 65_535  # the second is of a row, and of the header
_BLOCK = 4 << 20
_NEW = b"\x03\x46\x01\x01" + bytes(28)  # dBase III, dated 1970-01-01: the real date would make two runs differ


@dataclass(frozen=True)
class Column:
    description: bytes  # as in the header

    @classmethod
    def new(cls, name: bytes, letter: str, width: int, decimals: int = 0) -> Self:
        return cls(struct.pack("<11sc4xBB14x", name, letter.encode(), width, decimals))

    def renamed(self, name: bytes) -> "Column":
        return self if name == self.name else Column(name.ljust(11, b"\0") + self.description[11:])

    @property
    def name(self) -> bytes:
        return self.description[:11].partition(b"\0")[0].rstrip(b" ")

    @property
    def letter(self) -> str:
        return chr(self.description[11])

    @property
    def width(self) -> int:
        return self.description[16]

    @property
    def decimals(self) -> int:
        return self.description[17]

    @property
    def is_text(self) -> bool:
        return self.letter in "CV"


class Dbf:
    def __init__(self, path: Path) -> None:
        self.path = path
        require_size(path, 32)
        with path.open("rb") as file:
            self.head = file.read(32)
            self.count, self.start, self.row_size = struct.unpack_from("<IHH", self.head, 4)
            require_size(path, self.start + self.count * self.row_size)
            rest = file.read(max(0, self.start - 32))
        self.columns: list[Column] = []
        while len(rest) >= 32 and rest[0] != 0x0D:
            self.columns.append(Column(rest[:32]))
            rest = rest[32:]
        self.tail, self.language = rest, self.head[29]
        widths = [column.width for column in self.columns]
        if 1 + sum(widths) != self.row_size:  # Clipper keeps the high byte of a text's width among the decimals
            widths = [column.width + 256 * column.decimals * column.is_text for column in self.columns]
        if 1 + sum(widths) != self.row_size or self.start < 32 or not all(widths):
            raise damaged(path, "the widths of its fields do not add up to the length of its rows")
        edges = np.cumsum([1, *widths]).tolist()
        self.spans = [slice(at, at + width) for at, width in zip(edges, widths, strict=False)]

    @property
    def rows_in_block(self) -> int:
        return _BLOCK // self.row_size

    def read(self, file: BinaryIO, first: int, count: int) -> Bytes:
        file.seek(self.start + first * self.row_size)
        rows = np.frombuffer(file.read(count * self.row_size), np.uint8).reshape(count, self.row_size)
        if not (marked := np.isin(rows[:, 0], (LIVE, DELETED, 0))).all():
            raise damaged(self.path, f"the row of feature {first + marked.argmin()} is not where its header says")
        return rows

    def live_rows(self) -> Iterator[Bytes]:
        with self.path.open("rb") as file:
            for first in range(0, self.count, self.rows_in_block):
                rows = self.read(file, first, min(self.rows_in_block, self.count - first))
                yield rows[rows[:, 0] != DELETED]

    def ending(self) -> Iterator[bytes]:
        """Whatever follows the last row."""
        with self.path.open("rb") as file:
            file.seek(self.start + self.count * self.row_size)
            yield from iter(lambda: file.read(_BLOCK), b"")


def header(columns: Sequence[Column], count: int, row_size: int, like: Dbf | None) -> bytes:
    head, tail = (like.head, like.tail) if like else (_NEW, b"\r")
    described = b"".join(column.description for column in columns) + tail
    return head[:4] + struct.pack("<IHH", count, 32 + len(described), row_size) + head[12:] + described
