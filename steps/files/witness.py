"""Watches what goes into a writer, and then holds the file to it."""

import pickle
import tempfile
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import compress, groupby, islice
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from ...formats.geometry.wkb import TYPE_NAMES, Blobs, Shapes, scan
from ...formats.proof.census import family_of, take_census
from ...formats.proof.copies import changed_tables
from ...formats.proof.findings import Reread
from ...formats.proof.rereading import FEATURE_ID, READERS, python_values, reread
from ...formats.proof.values import same_value
from ...formats.registry import Format
from ...formats.table.batch import Batch
from ...formats.table.source import Source
from ...formats.table.writer import Writer
from ...schemas.basics.diagnostics import counted, data_error, excerpt, quoted
from ...schemas.record import Check, Offender
from .integers import is_rounded_by_gdal, unrounded

_LEADING_ROWS = 2000  # titles and headers that may stand above the first row
_NAMED = 5


class _Seen(NamedTuple):
    """The good rows of one batch."""

    types: frozenset[int]
    layer: str = ""
    rows: Sequence[int] = ()
    cells: Sequence[Sequence[object]] = ()
    outlines: Sequence[tuple[object, ...]] = ()


class Witness:
    """Stands between the run and a writer. With `thorough`, it keeps every value, on disk, for the cross-check."""

    def __init__(self, writer: Writer, source: Source, kind: Format, thorough: bool) -> None:
        self.writer, self.source, self.kind, self.thorough = writer, source, kind, thorough and bool(kind.reads)
        self.needs_cells, self.only_appends = writer.needs_cells or self.thorough, writer.only_appends
        self.types: set[int] = set()
        self.spool: IO[bytes] | None = None
        output, layout = writer.output, writer.layout
        passed = (
            ((i, slot.cell) for i, slot in enumerate(output.slots) if slot.cell is not None) if self.thorough else ()
        )
        # By their place in the output: the columns that were read and only pass through.
        self.passed = {
            i: cell
            for i, cell in passed
            if cell < len(source.columns)
            and layout.columns[cell] not in (*layout.computed, *writer.also_moved)
            and cell != layout.roles.get("height")
        }

    def encode(self, batch: Batch) -> tuple[object, _Seen]:
        encoded, good, shapes = self.writer.encode(batch), batch.accepted(), batch.shapes
        types = (
            frozenset(np.flatnonzero(np.bincount(shapes.types[good & ~batch.empty()])).tolist())
            if shapes
            else frozenset([1] * bool((good & ~batch.empty()).any()))
        )
        if not self.thorough:
            return encoded, _Seen(types)
        from ...formats.table.arrow import column

        cells = [[*compress(python_values(column(batch.cells, at)), good)] for at in self.passed.values()]
        outlines = [*compress(_outlines(shapes), good)] if shapes else ()
        return encoded, _Seen(types, batch.layer, batch.rows[good].tolist(), cells, outlines)

    def save(self, path: Path, parts: Iterable[tuple[object, _Seen]]) -> None:
        self.spool = tempfile.TemporaryFile() if self.thorough else None  # noqa: SIM115 (`compare` closes it)
        self.writer.save(path, map(self._noted, parts))

    def _noted(self, part: tuple[object, _Seen]) -> object:
        self.types |= part[1].types
        if self.spool:
            pickle.dump(part[1], self.spool)
        return part[0]

    @property
    def _layers(self) -> Sequence[str]:
        return self.source.layers if self.writer.copies and self.kind.capacity.layers else ()

    def confirm(self, path: Path, rows: int) -> None:
        """That the file is there, with the promised rows and kind of geometry."""
        spec, fault = self.writer.spec, None
        promised = {family for code in self.types - {0} for family in family_of(TYPE_NAMES[code % 1000])}
        if not path.is_file():
            fault = "it is missing"
        elif census := take_census(self.kind.folder, path, spec, self.writer.form, self._layers):
            if census.rows < rows or (census.exact and census.rows > rows):
                fault = f"it has {counted(census.rows, 'row')} of {rows:,}"
            elif census.families and promised and not promised <= census.families and not self.writer.copies:
                fault = f"its geometry is {quoted(sorted(census.families))} and not {quoted(sorted(promised))}"
        if fault:
            help = (
                "nothing was published. Check the disk; if it is sound, please report this, and write another format."
            )
            raise data_error("bad-output", f"{spec.path} was not written whole: {fault}", help)

    def compare(self, path: Path, step: str, lost: Collection[str]) -> Check | None:
        """All but the coordinates, and the columns whose loss has been named, as an independent reader finds them."""
        if self.spool is None:
            return None
        faults, count, failures = [], 0, 0
        with self.spool as spool:
            spool.seek(0)
            for layer, parts in groupby(_unpickled(spool), lambda seen: seen.layer):
                for fault in self._differences(path, layer if self._layers else None, parts, lost):
                    count, failures = count + 1, failures + bool(fault)
                    faults += [fault] if fault and len(faults) < _NAMED else []
        if self._layers:
            changed = changed_tables(self.source.files[0], path, self._layers, self.writer.layout.computed)
            faults, failures = faults + [f"table {name} differs" for name in changed], failures + len(changed)
        return Check(
            step=step,
            name=f"cross-check, output read by {READERS.get(self.kind.folder, 'GDAL')}",
            limit="0 differences in rows, cells and shapes",
            passed=not failures,
            compared=count,
            found=failures,
            failures=failures,
            worst=[Offender(where=fault, value=0) for fault in faults[:_NAMED]],
        )

    def _differences(
        self, path: Path, layer: str | None, parts: Iterable[_Seen], lost: Collection[str]
    ) -> Iterator[str | None]:
        """For each row, what is wrong with it."""
        writer, fields = self.writer, self.source.fields
        sheet = str(self.source.detected().get("sheet")) if self.kind.folder == "excel" else None
        found = reread(self.kind.folder, path, layer or sheet, writer.form)
        by_position = self.kind.folder in ("csv", "excel")
        # A copy of a GeoPackage is compared table by table.
        columns = [
            (n, fields[cell], (writer.places[at] if writer.places else at) if by_position else writer.names[at])
            for n, (at, cell) in enumerate(self.passed.items())
            if writer.names[at] not in lost and not self._layers
        ]
        if wide := [str(key) for _, field, key in columns if is_rounded_by_gdal(self.kind.folder, field)]:
            found = unrounded(found, path, wide)

        def fault(seen: _Seen, index: int, row: Reread | None) -> str | None:
            if row is None:
                return "is missing"
            for n, field, key in columns:
                given, value = (
                    seen.cells[n][index],
                    row.cells.get(key, row.cells.get(FEATURE_ID) if field.is_key else None),
                )
                if not same_value(field, given, value, writer.form.decimal):
                    return f"has {excerpt(repr(value))} for {excerpt(repr(given))} in `{field.name}`"
            if (
                row.has_wkb
                and seen.outlines
                and "geometry" not in lost
                and _outlines(scan(Blobs.join([row.wkb])))[0] != seen.outlines[index]
            ):
                return "has another kind of geometry, or other vertices, Z or M"
            return None

        rows = ((seen, index) for seen in parts for index in range(len(seen.rows)))
        last = 0
        for number, (seen, index) in enumerate(rows):
            skipped, last = seen.rows[index] - last - 1 if writer.places else 0, seen.rows[index]
            row = next(islice(found, skipped, None), None)
            for _ in range(_LEADING_ROWS if by_position and not (number or writer.places) else 0):
                if row is None or not fault(seen, index, row):
                    break
                row = next(found, None)
            yield (
                problem := fault(seen, index, row)
            ) and f"{self.source.place(seen.layer, seen.rows[index])} {problem}"


def _unpickled(spool: IO[bytes]) -> Iterator[_Seen]:
    with suppress(EOFError):
        while True:
            yield pickle.load(spool)


def _outlines(shapes: Shapes) -> list[tuple[object, ...]]:
    """What a move leaves of each geometry. A format may turn a ring round, or make a part its multiple."""
    m, found = shapes.ordinate(3), []
    for code, start, count in zip(
        shapes.types.tolist(), shapes.first_vertex.tolist(), shapes.own_vertices.tolist(), strict=False
    ):
        end = start + count
        measures = sorted(value for value in m[start:end].tolist() if value > -1e38)  # below that is "no data"
        found.append(
            (family_of(TYPE_NAMES[code % 1000]), end - start, bool(shapes.has_z[start]), measures)
            if end > start
            else ()
        )
    return found
