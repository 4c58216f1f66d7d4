"""Holds the rows that another program reads from an output to those that went in, a batch at a time."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from operator import itemgetter
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...formats.geometry.wkb import TYPE_NAMES, Blobs, Shapes, scan
from ...formats.proof.census import family_of
from ...formats.proof.findings import FEATURE_ID, SHAPE, Reread
from ...formats.proof.values import same_value
from ...formats.table.fields import Field
from ...geodesy.arrays import Ints
from ...schemas.basics.diagnostics import excerpt

Outline: TypeAlias = tuple[object, ...]
_LEADING_ROWS = 2000  # titles and headers that may stand above the first row
_AT_ONCE = 1 << 10  # rows: few enough to stay in the processor's cache


class Seen(NamedTuple):
    """The good rows of one batch."""

    types: frozenset[int]
    layer: str = ""
    rows: Ints = np.zeros(0, np.int64)
    cells: Sequence[Sequence[object]] = ()  # by column
    outlines: Sequence[Outline] = ()

    def piece(self, start: int, size: int) -> "Seen":
        some = slice(start, start + size)
        cells = [values[some] for values in self.cells]
        return self._replace(rows=self.rows[some], cells=cells, outlines=self.outlines[some])


class Column(NamedTuple):
    number: int  # among those that were seen
    field: Field
    key: str | int  # in a row that is read back


@dataclass(frozen=True)
class Comparison:
    columns: Sequence[Column]
    decimal: str
    has_shapes: bool
    heading: int | None  # how many other rows come first, if that is known
    keeps_numbers: bool  # whether each row is where the input had it, as in the copy of a sheet

    def run(self, parts: Iterable[Seen], found: Iterator[Reread]) -> Iterator[tuple[Seen, dict[int, str]]]:
        """Some rows at a time, with what is wrong with them by their position."""
        last = None
        for seen in (part.piece(at, _AT_ONCE) for part in parts for at in range(0, len(part.rows), _AT_ONCE)):
            if self.keeps_numbers:
                gaps = np.diff(seen.rows, prepend=last or 0).tolist()
                rows = [row for gap in gaps for row in islice(found, gap - 1, gap)]
            else:
                found = self._from_first(seen.piece(0, 1), found) if last is None else found
                rows = list(islice(found, len(seen.rows)))
            last = seen.rows[-1]
            yield seen, self._faults(seen, rows)

    def _from_first(self, first: Seen, found: Iterator[Reread]) -> Iterator[Reread]:
        if self.heading is not None:
            return islice(found, self.heading, None)
        for row in islice(found, _LEADING_ROWS):
            if not self._faults(first, [row]):
                return chain([row], found)
        return found

    def _faults(self, seen: Seen, rows: Sequence[Reread]) -> dict[int, str]:
        faults = dict.fromkeys(range(len(rows), len(seen.rows)), "is missing")
        for number, field, key in self.columns:
            given, found = seen.cells[number], _cells(rows, key, field.is_key)
            if given == found and {*map(type, given)} == {*map(type, found)} and field.kind != "mixed":
                continue
            for at, (one, other) in enumerate(zip(given, found, strict=False)):
                if not same_value(field, one, other, self.decimal):
                    faults.setdefault(at, f"has {excerpt(repr(other))} for {excerpt(repr(one))} in `{field.name}`")
        if self.has_shapes and seen.outlines and rows and isinstance(rows[0], Mapping) and SHAPE in rows[0]:
            blobs = Blobs.join([wkb if isinstance(wkb, bytes) else None for wkb in _cells(rows, SHAPE)])
            for at, (one, other) in enumerate(zip(seen.outlines, outlines(scan(blobs)), strict=False)):
                if one != other:
                    faults.setdefault(at, "has another kind of geometry, or other vertices, Z or M")
        return faults


def _cells(rows: Sequence[Any], key: str | int, is_id: bool = False) -> list[object]:
    try:
        return list(map(itemgetter(key), rows))
    except LookupError:
        named: list[Any] = [row if isinstance(row, Mapping) else dict(enumerate(row)) for row in rows]
        return [row.get(key, row.get(FEATURE_ID) if is_id else None) for row in named]


def outlines(shapes: Shapes) -> list[Outline]:
    """What a move leaves of each geometry. A format may turn a ring round, or make a part its multiple."""
    starts, m = shapes.first_vertex[:-1], shapes.ordinate(3) if shapes.has_m.any() else None
    has_z = np.append(shapes.has_z, False)[starts]

    def measures(start: int, count: int) -> list[float]:  # below -1e38 is "no data"
        return [] if m is None else sorted(value for value in m[start : start + count].tolist() if value > -1e38)

    parts = (values.tolist() for values in (shapes.types % 1000, starts, shapes.own_vertices, has_z))
    return [
        (family_of(TYPE_NAMES[kind]), count, z, *measures(start, count)) if count else ()
        for kind, start, count, z in zip(*parts, strict=True)
    ]
