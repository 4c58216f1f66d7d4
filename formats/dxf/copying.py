"""Writes a drawing's own tags back, with its model space moved."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from ezdxf.math import Vec3

from ...geodesy.arrays import Floats
from ...schemas.basics.diagnostics import Diagnostic, Invalid
from ..geometry.wkb import Shapes
from ..table.batch import Batch
from ..table.writer import Order, Writer
from .motion import ImmovableError, Motion, probes
from .moving import move
from .rows import Row
from .settings import UNITS, framed, unit_code, with_unit, without_geodata
from .shapes import Drawn
from .source import DxfSource
from .tags import Record

# By how much more one direction may be stretched than another, before shapes are named as changed, or refused.
_NOTICED_STRETCH, _GREATEST_STRETCH = 1e-4, 1e-2
_NOTICED_SLOPE = 1e-3  # in the unit of heights


class Part(NamedTuple):
    records: dict[int, bytes]  # by their place in the file
    corners: Floats  # the least and greatest x, y and z, if it has any


class CopyingWriter(Writer[Part]):
    copies = True

    def __init__(self, order: Order, source: DxfSource) -> None:
        super().__init__(order, spatial=True)
        self.source, self.drawing, self.has_moved = source, source.drawing, order.moved
        # Rounded probes would give a wrong turn and scale, and a copy never takes its source's chords.
        self.exact = replace(self.output, source=None, spec=self.spec.model_copy(update={"decimals": None}))
        old, new = self.layout.read_as, self.layout.crs
        assert old is not None and new is not None
        self.into_degrees = new.kind == "geographic" and old.crs.kind != "geographic"
        if self.spec.layer:
            help = "remove the key."
            raise Invalid("conflicting-keys", "a copy of a drawing keeps each entity's layer", help, "layer")
        for name in self.layout.computed:
            self.lose(name, "this column is left out")
        if len(source.rows) < len(source.entities):
            self.lose("layers", "the entities of the layers that were not chosen are left out")
        self.settings = without_geodata(self.drawing) if order.moved else {}
        if self.settings:
            self.lose("GEODATA", "the geographic location is left out, since it describes the old coordinates")
        self.unit = self._unit(unit_code(old.crs), unit_code(new))
        viewports = (record for record in self.drawing.records[1:] if record.kind == "VIEWPORT")
        if order.moved and any(record.get(69) != 1 for record in viewports):  # the first is the sheet itself
            message = f"the paper-space viewports of {self.spec.path} still look at the old coordinates"
            self.warn(Diagnostic("stale-viewports", message, "pan each to the drawing before printing."))

    def _unit(self, old: int, new: int) -> int | None:
        """What `$INSUNITS` must become. It only matters when the unit changes."""
        declared = self.drawing.variable(b"$INSUNITS", 0)
        if old == new or not declared:
            return None
        if declared != old and declared in UNITS:
            message = (
                f"the header of {self.source.name} gives its unit as `{UNITS[declared][0]}`, but its CRS's was used"
            )
            self.warn(Diagnostic("drawing-unit", message, "if the header is right, correct `crs`."))
        return new

    def encode(self, batch: Batch) -> Part:
        rows, drawn, records = batch.raw, batch.shapes, {}
        assert isinstance(rows, list) and isinstance(drawn, Drawn)
        outlines, sites = (
            self.exact.shapes(replace(batch, shapes=view)) for view in (drawn.showing(0), drawn.showing(2))
        )
        sites = outlines if self.source.only_points else sites
        positions = _vertices(sites)
        for at in np.flatnonzero(batch.accepted()).tolist():
            row: Row = rows[at]
            moved = Vec3.list(positions[sites.first_vertex[at] : sites.first_vertex[at + 1]].tolist())
            places = row.entity.own + row.entity.picture
            try:
                new = self._moved(row, [self.drawing.records[place] for place in places], moved)
                records |= dict(zip(places, map(self.drawing.spelling.spell, new), strict=True))
            except ImmovableError as reason:
                help = "move the drawing to a conformal projected CRS, such as UTM, or write a GeoPackage."
                batch.reject(at, "immovable-entity", str(reason), help)
        good = _vertices(outlines)[np.repeat(batch.accepted(), outlines.own_vertices)]
        return Part(records, np.array([good.min(axis=0), good.max(axis=0)]) if len(good) else good)

    def _moved(self, row: Row, records: list[Record], moved: list[Vec3]) -> list[Record]:
        if not self.has_moved or not moved:
            return records
        if self.source.only_points:
            moved = moved + probes(moved[0], self.source.reach)
        if isinstance(decimals := self.spec.decimals, int):
            moved[:-4] = [Vec3(round(p.x, decimals), round(p.y, decimals), p.z) for p in moved[:-4]]
        motion = Motion(row.sites[0], moved, self.source.reach)
        if not np.isfinite(motion.stretch):
            raise ImmovableError("the steps leave the entity no size")
        new = move(records, motion)
        if motion.is_shaped or (row.figure and row.figure.is_curved):
            if self.into_degrees:
                raise ImmovableError("its arcs, text, widths or patterns cannot keep their shape in degrees")
            if motion.stretch > _GREATEST_STRETCH:
                raise ImmovableError("the steps stretch it too unevenly for its arcs, text, widths or patterns")
            if motion.stretch > _NOTICED_STRETCH:
                self.lose("geometry", "arcs, text and blocks keep their shape, though the steps stretch them unevenly")
        if motion.slope > _NOTICED_SLOPE:
            self.lose("geometry", "each flat polyline or hatch is at the new height of its first vertex")
        return new

    def save(self, path: Path, parts: Iterable[Part]) -> None:
        drawing, corners = self.drawing, list[Floats]([np.zeros((0, 3))])
        # What did not come through the steps is in the old CRS, and must not stay.
        changed = {at: b"" for entity in self.source.entities for at in entity.own}
        for part in parts:
            changed |= part.records
            corners.append(part.corners)
        settings, points = dict(self.settings), np.concatenate(corners)
        if self.has_moved and len(points):
            settings |= framed(drawing, Vec3(points.min(axis=0).tolist()), Vec3(points.max(axis=0).tolist()))
        if self.unit is not None and drawing.header is not None:
            header = settings.get(drawing.header, drawing.records[drawing.header])
            settings[drawing.header] = with_unit(header, self.unit)
        with path.open("wb") as file:
            file.write(drawing.spelling.start)
            for at, record in enumerate(drawing.records):
                file.write(changed[at] if at in changed else drawing.spelling.spell(settings.get(at, record)))


def _vertices(shapes: Shapes) -> Floats:
    return np.column_stack([shapes.ordinate(0), shapes.ordinate(1), np.nan_to_num(shapes.ordinate(2))])
