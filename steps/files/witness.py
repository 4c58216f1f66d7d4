"""Watches what goes into a writer, and then holds the file to it."""

import pickle
import tempfile
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import compress, groupby
from pathlib import Path
from typing import IO

import numpy as np

from ...formats.geometry.wkb import TYPE_NAMES
from ...formats.proof.census import family_of, take_census
from ...formats.proof.copies import changed_tables
from ...formats.proof.rereading import READERS, python_values, reread
from ...formats.registry import Format
from ...formats.table.batch import Batch
from ...formats.table.source import Source
from ...formats.table.writer import Writer
from ...schemas.basics.diagnostics import counted, data_error, quoted
from ...schemas.record import Check, Offender
from .comparison import Column, Comparison, Seen, outlines
from .unrounded import is_rounded_by_gdal, unrounded

_NAMED = 5


class Witness:
    """Stands between the run and a writer. With `thorough`, it keeps every value, on disk, for the cross-check."""

    def __init__(self, writer: Writer, source: Source, kind: Format, thorough: bool) -> None:
        self.writer, self.source, self.kind, self.thorough = writer, source, kind, thorough and bool(kind.reads)
        self.types: set[int] = set()
        self.spool: IO[bytes] | None = None
        # A copy of a GeoPackage is compared table by table.
        layout, slots = writer.layout, writer.output.slots if self.thorough and not self._layers else ()
        # By their place in the output: the columns that were read and only pass through.
        self.passed = {
            at: cell
            for at, cell in enumerate(slot.cell for slot in slots)
            if cell is not None
            and cell < len(source.columns)
            and layout.columns[cell] not in (*layout.computed, *writer.also_moved)
            and cell != layout.roles.get("height")
        }
        self.needs_cells, self.only_appends = writer.needs_cells or bool(self.passed), writer.only_appends

    def encode(self, batch: Batch) -> tuple[object, Seen]:
        encoded, good, shapes = self.writer.encode(batch), batch.accepted(), batch.shapes
        types = (
            frozenset(np.flatnonzero(np.bincount(shapes.types[good & ~batch.empty()])).tolist())
            if shapes
            else frozenset([1] * bool((good & ~batch.empty()).any()))
        )
        if not self.thorough:
            return encoded, Seen(types)
        from ...formats.table.arrow import column

        kept = good.tolist()
        cells = [[*compress(python_values(column(batch.cells, at)), kept)] for at in self.passed.values()]
        figures = [*compress(outlines(shapes), kept)] if shapes else ()
        return encoded, Seen(types, batch.layer, batch.rows[good], cells, figures)

    def save(self, path: Path, parts: Iterable[tuple[object, Seen]]) -> None:
        self.spool = tempfile.TemporaryFile() if self.thorough else None  # noqa: SIM115 (`compare` closes it)
        self.writer.save(path, map(self._noted, parts))

    def _noted(self, part: tuple[object, Seen]) -> object:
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
                for seen, wrong in self._differences(path, layer if self._layers else None, parts, lost):
                    count, failures = count + len(seen.rows), failures + len(wrong)
                    named = sorted(wrong)[: _NAMED - len(faults)]
                    faults += [f"{self.source.place(layer, int(seen.rows[at]))} {wrong[at]}" for at in named]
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
        self, path: Path, layer: str | None, parts: Iterable[Seen], lost: Collection[str]
    ) -> Iterator[tuple[Seen, dict[int, str]]]:
        writer, folder = self.writer, self.kind.folder
        sheet = str(self.source.detected().get("sheet")) if folder == "excel" else None
        found, by_position = reread(folder, path, layer or sheet, writer.form), folder in ("csv", "excel")
        keys = (writer.places or range(len(writer.names))) if by_position else writer.names
        columns = [
            Column(n, self.source.fields[cell], keys[at])
            for n, (at, cell) in enumerate(self.passed.items())
            if writer.names[at] not in lost
        ]
        if wide := [str(key) for _, field, key in columns if is_rounded_by_gdal(folder, field)]:
            found = unrounded(found, path, wide)
        heading = 0 if not by_position else None if writer.spec.keep_form else int(writer.spec.header)
        comparison = Comparison(columns, writer.form.decimal, "geometry" not in lost, heading, bool(writer.places))
        return comparison.run(parts, found)


def _unpickled(spool: IO[bytes]) -> Iterator[Seen]:
    with suppress(EOFError):
        while True:
            yield pickle.load(spool)
