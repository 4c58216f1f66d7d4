"""What reading an output back finds: its count of rows, and the rows themselves."""

from collections.abc import Mapping
from typing import Literal, NamedTuple, TypeAlias

Family: TypeAlias = Literal["point", "line", "polygon"]


class Census(NamedTuple):
    rows: int
    families: frozenset[Family] = frozenset()  # those that the file declares
    exact: bool = True  # False where titles, other sheets or deleted records count as rows too


class Reread(NamedTuple):
    cells: Mapping[str | int, object]  # by name or, in a text file or a sheet, by position
    wkb: bytes | None = None
    has_wkb: bool = False  # whether this reader gives geometry
