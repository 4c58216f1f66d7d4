"""Lays a table out for writing: which columns, under what names, in what units."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from ...geodesy.arrays import Floats
from ...schemas.basics.angles import DEGREES_PER, AngleUnit, format_dms
from ...schemas.files import WriteStep
from ..geometry.wkb import Shapes, from_points
from ..geometry.wkt import to_wkt
from .arrangement import Slot, arrange, computes_heights
from .arrow import column, from_floats, from_numpy, from_texts, table_of, to_floats
from .batch import Batch
from .cells import as_text, fixed, with_mark
from .coordinates import column_axes, height_cells, heights_of
from .fields import KIND_WORDS, Capacity, Field, Loss
from .heading import Row, Start
from .kept import ANGLE_WORDS, unit_word
from .kept_angles import is_text, kept_angles
from .layout import Layout, Measure, own_angle_unit
from .measures import AngleColumn, LengthColumn
from .source import Source

# 0.1 mm, or its like in angle; seconds for the two sexagesimal forms.
_ANGLE_DECIMALS: dict[AngleUnit, int] = {"degree": 9, "gon": 9, "rad": 11, "dms": 6, "packed_dms": 6}
_DECIMALS: dict[Measure, int | None] = {
    "length": 4,
    "arcsec": 5,
    "ratio": 10,
    "velocity": 7,
    "epoch": None,
    "plain": None,
}


@dataclass(frozen=True)
class Output:
    """A table as one `write` step wants it. With `spatial`, coordinates go into a geometry."""

    layout: Layout
    spec: WriteStep
    spatial: bool
    source: Source | None = None
    capacity: Capacity = field(default_factory=Capacity)
    lose: Callable[[str, str], None] | None = None  # told of a column, and what is lost of it

    @cached_property
    def slots(self) -> list[Slot]:
        return arrange(self.layout, self.spec.columns, self.spatial, self.spec.keep_form, self.spec.angle_unit)

    @property
    def names(self) -> list[str]:
        return [slot.name for slot in self.slots]

    def heading(self, start: Start) -> list[tuple[Row, list[str]]]:
        """Under `keep_form`: the input's header and the rows under it, each with its cells for this output."""
        rows = [start.header, *start.under_header] if start.header else []
        return [(row, [self._heading_cell(start, row, slot) for slot in self.slots]) for row in rows]

    def _heading_cell(self, start: Start, row: Row, slot: Slot) -> str:
        own = row.cells[slot.at] if slot.at is not None and slot.at < len(row.cells) else ""
        if slot.at is not None and start.columns[slot.at : slot.at + 1] == (slot.name,):
            return own
        if row is not start.header and row is not start.units:
            return own or "-" * len(slot.name)
        stated = start.units and re.fullmatch(r"(.+) \(([^()]+)\)", slot.name)
        if row is start.header:
            return stated[1] if stated else slot.name
        if stated or slot.ordinate is None or not own.strip(" -"):
            return stated[2] if stated else own * (not own.strip(" -"))
        crs = self.layout.crs
        assert crs is not None and self.layout.reference is not None
        if slot.ordinate == 2 and crs.kind != "geocentric":
            return unit_word(abs(self.layout.reference.height_scale))
        return (
            ANGLE_WORDS[self.spec.angle_unit or own_angle_unit(crs)]
            if crs.kind == "geographic"
            else unit_word(crs.axes.unit)
        )

    @cached_property
    def fields(self) -> list[Field]:
        """One for each slot, as the format is to store it."""
        given = (self._given(slot) for slot in self.slots)
        return [f if f.kind in self.capacity.kinds else Field(f.name, is_key=f.is_key) for f in given]

    @property
    def schema(self) -> pa.Schema:
        return pa.schema([(f.name, f.arrow) for f in self.fields])

    def retyped(self) -> set[Loss]:
        kept = self.capacity.kinds | self.capacity.spelled
        return {
            Loss(f.name, f"its {KIND_WORDS[f.kind]} are text")
            for f in map(self._given, self.slots)
            if f.kind not in kept
        }

    def _given(self, slot: Slot) -> Field:
        """What the slot holds, before the format has its say."""
        crs, own = self.layout.crs, self.source.fields if self.source else ()
        read = own[slot.cell] if slot.cell is not None and slot.cell < len(own) else None
        measure = None if slot.cell is None else self.layout.computed.get(self.layout.columns[slot.cell])
        if read and (measure is None or (measure == "epoch" and read.kind in ("date", "datetime"))):
            return replace(read, name=slot.name)
        if isinstance(slot.form, AngleColumn):
            return Field(slot.name) if is_text(slot.form, slot.part) else Field(slot.name, "real", pa.float64())
        is_angle = measure in ("angle", "bearing") or (slot.ordinate in (0, 1) and crs and crs.kind == "geographic")
        spelled = (is_angle and self.spec.angle_unit in ("dms", "packed_dms")) or (
            slot.ordinate is None and measure in (None, "text")
        )
        return Field(slot.name) if spelled else Field(slot.name, "real", pa.float64())

    def _held(self, cells: pa.Array, given: Field) -> pa.Array:
        return cells if given.kind in self.capacity.kinds else as_text(cells, keep_nulls=True)

    def columns(self, batch: Batch, decimal: str | None = None) -> list[pa.Array]:
        """The good rows: as text with this decimal mark or, without one, each column in its own type."""
        slots = self.slots
        ordinates = self._row_ordinates(batch) if any(slot.ordinate is not None for slot in slots) else []
        found = []
        for slot in slots:
            if slot.ordinate is not None and isinstance(slot.form, AngleColumn):
                found.append(kept_angles(batch, ordinates[slot.ordinate], slot.form, slot.part, self.spec, decimal))
            elif slot.ordinate is not None and isinstance(slot.form, LengthColumn) and slot.form.by_header:
                found.append(self._in_unit(ordinates[slot.ordinate], slot.ordinate, slot.form.metres, decimal))
            elif slot.ordinate is not None:
                found.append(self._ordinate(ordinates[slot.ordinate], slot.ordinate, decimal))
            elif slot.cell is None:
                found.append(self._wkt(batch))
            elif measure := self.layout.computed.get(self.layout.columns[slot.cell]):
                found.append(self._computed(column(batch.cells, slot.cell), measure, decimal, self._given(slot)))
            elif decimal and decimal != self.layout.notation.decimal and slot.cell == self.layout.roles.get("height"):
                found.append(with_mark(as_text(column(batch.cells, slot.cell)), self.layout.notation, decimal))
            elif decimal and self.source and slot.cell < len(self.source.columns):
                found.append(self.source.cell_texts(batch, slot.cell, decimal))
            else:
                cells = column(batch.cells, slot.cell)
                found.append(as_text(cells, decimal) if decimal else self._held(cells, self._given(slot)))
        if batch.rejected:
            good = from_numpy(batch.accepted())
            found = [cells.filter(good) for cells in found]
        return found

    def table(self, batch: Batch) -> pa.Table:
        """The good rows, with the types of `fields`."""
        return table_of(self.names, self.columns(batch))

    def shapes(self, batch: Batch) -> Shapes:
        """Every row's geometry, in the CRS's own units. The caller leaves out the bad rows."""
        crs, points = self.layout.crs, batch.points
        assert crs is not None and points is not None
        first, second, _ = points.ordinates()
        x, y = crs.axes.geometry_order(*crs.axes.to_file(first, second))
        z = self._third(batch)
        if isinstance(decimals := self.spec.decimals, int):
            x, y = np.round(x, decimals), np.round(y, decimals)
        if batch.shapes is None:
            if z is None and self.layout.heights_in:
                z = height_cells(batch, self.layout)
            self._note_lone_heights(batch, x + y)
            return from_points(x, y, z)
        if crs.kind == "geocentric":
            help = "geocentric coordinates need Z; write a geographic or projected table instead."
            batch.reject_points(~batch.shapes.has_z, "missing-z", lambda _: "the geometry has no Z", help)
        return batch.shapes.flattened(x, y, z) if self.flattens else batch.shapes.moved(x, y, z)

    @property
    def flattens(self) -> bool:
        """Whether a drawing's arcs are written as chords. A circle on a grid is not one in degrees."""
        in_degrees = self.layout.crs is not None and self.layout.crs.kind == "geographic"
        return bool(self.source and self.source.has_chords) and (in_degrees or not self.capacity.curves)

    def with_geometry(self, batch: Batch, shapes: Shapes, name: str) -> pa.Table:
        """The good rows, with their well-known binary as a last column."""
        geometry = pa.array(shapes.blobs.split(), pa.binary()).filter(from_numpy(batch.accepted()))
        cells = self.table(batch)
        return pa.Table.from_arrays([*cells.columns, geometry], schema=cells.schema.append(pa.field(name, pa.binary())))

    def schema_with(self, geometry: str | None) -> pa.Schema:
        return self.schema.append(pa.field(geometry, pa.binary())) if geometry else self.schema

    def _note_lone_heights(self, batch: Batch, carrier: Floats) -> None:
        """`carrier` is NaN for the rows whose output has no place for a height."""
        at = self.layout.roles.get("height")
        if self.lose is None or at is None or not (unplaced := np.isnan(carrier) & batch.accepted()).any():
            return
        if any(text.strip() for text in as_text(column(batch.cells, at).filter(from_numpy(unplaced))).to_pylist()):
            self.lose(self.layout.columns[at], "the heights of rows without coordinates are left out")

    def _third(self, batch: Batch) -> Floats | None:
        """The third ordinate in the file's unit, unless it is a height that only passes through."""
        reference = self.layout.reference
        assert reference is not None
        if reference.crs.kind == "geocentric":
            return batch.placed.ordinates()[2] / reference.crs.axes.unit
        return heights_of(batch, self.layout) / reference.height_scale + 0.0 if self.layout.heights_change else None

    def _row_ordinates(self, batch: Batch) -> list[Floats]:
        crs, points, shapes = self.layout.crs, batch.points, batch.shapes
        assert crs is not None and points is not None
        first, second, third = points.ordinates()
        moved = self._third(batch)
        found = [*column_axes(crs).to_file(first, second), third if moved is None else moved]
        if shapes is None:
            if computes_heights(self.layout):
                self._note_lone_heights(batch, found[2])
            return found
        if crs.kind != "geocentric":
            found[2] = shapes.ordinate(2) if moved is None else np.where(shapes.has_z, moved, np.nan)
        vertices = np.diff(shapes.first_vertex)
        for position in np.flatnonzero(vertices > 1).tolist():
            batch.reject(position, "bad-geometry", "the layer is of points, but this geometry is not one")
        vertex = np.where(vertices == 1, shapes.first_vertex[:-1], -1)
        return [np.append(values, np.nan)[vertex] for values in (*found, shapes.ordinate(3))]

    def _ordinate(self, values: Floats, index: int, decimal: str | None) -> pa.Array:
        crs = self.layout.crs
        assert crs is not None
        if crs.kind == "geographic" and index < 2:
            return self._angles(values, self.spec.angle_unit or own_angle_unit(crs), decimal)
        if index == 3 or (index == 2 and crs.kind != "geocentric" and not self.layout.heights_change):
            return fixed(values, None, decimal) if decimal else from_floats(values)
        return self._numbers(values, self._length_decimals if index < 2 else 4, decimal)

    def _in_unit(self, values: Floats, index: int, metres: float, decimal: str | None) -> pa.Array:
        """An ordinate in the unit that its kept header states."""
        reference = self.layout.reference
        assert reference is not None
        is_height = index == 2 and reference.crs.kind != "geocentric"
        own = abs(reference.height_scale) if is_height else reference.crs.axes.unit
        return self._numbers(values * own / metres, 4 + round(math.log10(metres)), decimal)

    def _computed(self, cells: pa.Array, measure: Measure, decimal: str | None, given: Field) -> pa.Array:
        if not pa.types.is_floating(cells.type):
            return as_text(cells) if decimal else self._held(cells, given)
        if measure == "angle" or measure == "bearing":
            return self._angles(to_floats(cells), self.spec.angle_unit or "degree", decimal, measure == "bearing")
        return self._numbers(to_floats(cells), _DECIMALS[measure], decimal)

    def _angles(self, degrees: Floats, unit: AngleUnit, decimal: str | None, bearing: bool = False) -> pa.Array:
        places = self._places(_ANGLE_DECIMALS[unit])
        sexagesimal = unit in ("dms", "packed_dms")
        if bearing and places is not None:  # one that would round to a full turn is north
            last_digit = 10.0**-places * (1 / 3600 if sexagesimal else DEGREES_PER[unit])
            degrees = np.where(degrees >= 360 - last_digit / 2, 0, degrees)
        if not sexagesimal:
            return self._numbers(degrees / DEGREES_PER[unit], _ANGLE_DECIMALS[unit], decimal)
        seconds = 11 if places is None else places
        written = ("" if math.isnan(d) else format_dms(d, seconds, unit != "dms") for d in degrees.tolist())
        return from_texts(text.replace(".", decimal or ".") for text in written)

    def _numbers(self, values: Floats, usual: int | None, decimal: str | None) -> pa.Array:
        if decimal:
            return fixed(values, self._places(usual), decimal)
        asked = self.spec.decimals
        return from_floats(np.round(values, asked) if isinstance(asked, int) else values)

    def _places(self, usual: int | None) -> int | None:
        asked = self.spec.decimals
        return usual if asked is None else None if asked == "full" else asked

    @property
    def _length_decimals(self) -> int:
        assert self.layout.crs is not None
        return 4 + max(0, round(math.log10(self.layout.crs.axes.unit)))

    def _wkt(self, batch: Batch) -> pa.Array:
        assert self.layout.crs is not None
        places = self._places(9 if self.layout.crs.kind == "geographic" else self._length_decimals)
        number = repr if places is None else f"{{:.{places}f}}".format
        blobs = self.shapes(batch).blobs.split()
        return from_texts("" if not wkb or i in batch.rejected else to_wkt(wkb, number) for i, wkb in enumerate(blobs))
