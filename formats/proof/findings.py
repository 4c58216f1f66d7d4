"""What reading an output back finds: its count of rows, and the rows themselves."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

Family: TypeAlias = Literal["point", "line", "polygon"]


class Census(NamedTuple):
    rows: int
    families: frozenset[Family] = frozenset()  # those that the file declares
    exact: bool = True  # False where titles, other sheets or deleted records count as rows too


# A row's cells by name or, in a text file or a sheet, by position.
Reread: TypeAlias = Mapping[str | int, object] | Sequence[object]
FEATURE_ID = -1  # where a GeoJSON feature's own id is, apart from any property called `id`
SHAPE = -2  # where its well-known binary is, if the reader gives any
