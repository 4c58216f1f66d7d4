"""A drawing's model space as a source of batches, one row for each entity."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
import pyarrow as pa

from ...schemas.basics.diagnostics import Invalid, suggest
from ...schemas.files import ReadStep
from ...schemas.record import Json
from ..geometry.wkb import LINE_STRING, Blobs, Shapes, scan
from ..table.arrangement import unused_name
from ..table.arrow import table_of
from ..table.batch import Batch
from ..table.layout import Geometry
from ..table.notation import Notation
from ..table.source import Chunk, Source
from . import APPLICATION
from .drawing import Drawing
from .figures import Figure
from .motion import probes
from .rows import COLUMNS, Row, read_row
from .shapes import Drawn

_AS_CHORDS, _WITH_OUTLINES = {"ELLIPSE", "SPLINE"}, {"LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "POINT"}


class DxfSource(Source):
    reach = 1.0  # from an entity's anchor to its probes, in the CRS's unit

    def __init__(self, spec: ReadStep) -> None:
        self.name, self.files = str(spec.path), (spec.path,)
        self.drawing = drawing = Drawing(spec.path, spec.encoding)
        self.entities = drawing.model_space()
        layers = [drawing.text(drawing.records[entity.own[0]].get(8, b"0")) for entity in self.entities]
        chosen = self._chosen(spec, layers)
        self.rows = [
            read_row(drawing, entity, number)
            for number, (entity, layer) in enumerate(zip(self.entities, layers, strict=True), 1)
            if layer.casefold() in chosen
        ]
        self.columns = self._name_attributes()
        figures = [row.figure for row in self.rows if row.figure]
        points = (point for figure in figures for leaf in figure.leaves() for point in leaf.points)
        self.has_z = any(point.z for point in points) or any(site.z for row in self.rows for site in row.sites)
        self.has_chords = any(figure.is_curved for figure in figures)
        # Bare points need no probes, and so can be written as columns.
        self.only_points = bool(self.rows) and all(self._is_bare_point(row) for row in self.rows)
        self.geometry = Geometry(self.only_points, self.has_z, kind="POINT" if self.only_points else "GEOMETRY")
        self.parts = self._parts()

    def _chosen(self, spec: ReadStep, layers: Sequence[str]) -> set[str]:
        present = {layer.casefold() for layer in layers}
        for name in spec.layers or ():
            if name.casefold() not in present:
                message = f"{self.name} has no entities on a layer called `{name}`"
                raise Invalid("unknown-layer", message, suggest(name, sorted(set(layers)), "layers"), "layers")
        return {name.casefold() for name in spec.layers} if spec.layers else present

    def _name_attributes(self) -> tuple[str, ...]:
        """A tag that an entity repeats, or that is another column's name, gets a number."""
        names: dict[tuple[str, int], str] = {}
        for row in self.rows:
            seen = Counter[str]()
            for tag, value in row.attributes:
                seen[tag] += 1
                if (tag, seen[tag]) not in names:
                    names[tag, seen[tag]] = unused_name(tag or "attribute", [*COLUMNS, *names.values()])
                row.cells[names[tag, seen[tag]]] = value
        return (*COLUMNS, *names.values())

    def _is_bare_point(self, row: Row) -> bool:
        record = self.drawing.records[row.entity.own[0]]
        return record.kind == "POINT" and not any(tag.code in (1011, 1012, 1013, 1041, 1042) for tag in record)

    def _parts(self) -> tuple[tuple[str, str], ...]:
        kinds = {str(row.cells["type"]) for row in self.rows if not row.problem}
        records = (self.drawing.records[row.entity.own[0]] for row in self.rows)
        applications = {self.drawing.text(tag.value) for record in records for tag in record if tag.code == 1001}
        return (
            *((kind, "entity's exact curve") for kind in sorted(kinds & _AS_CHORDS)),
            *((kind, "entity's appearance") for kind in sorted(kinds - _AS_CHORDS - _WITH_OUTLINES)),
            *((name, "application's extended data") for name in sorted(applications - {APPLICATION})),
        )

    def settle(self, roles: Mapping[str, int], angular: bool) -> Notation:
        self.reach = 1e-5 if angular else 1.0
        return Notation()

    def chunks(self, size: int, with_cells: bool) -> Iterator[Chunk]:
        start, count = 0, 0
        for end, row in enumerate(self.rows, 1):
            count += 2 * len(row.sites) + 4
            if count >= size or end == len(self.rows):
                yield partial(self._batch, self.rows[start:end])
                start, count = end, 0

    def _batch(self, rows: Sequence[Row]) -> Batch:
        cells = [pa.array([row.cells.get(name) for row in rows], pa.string()) for name in self.columns]
        sites = [
            Figure(LINE_STRING, row.sites + probes(row.sites[0], self.reach))
            if row.figure and not self.only_points
            else None
            for row in rows
        ]
        chords = [row.figure.straightened() if row.figure and row.figure.is_curved else None for row in rows]
        shapes = Drawn.of(self._shapes([row.figure for row in rows]), self._shapes(chords), self._shapes(sites))
        batch = Batch(table_of(self.columns, cells), np.array([row.number for row in rows]), shapes=shapes, raw=rows)
        for position, row in enumerate(rows):
            if row.problem:
                help = "explode, repair or erase it in a CAD program, or leave its layer out of `layers`."
                batch.reject(position, "immovable-entity", row.problem, help)
        return batch

    def _shapes(self, figures: Sequence[Figure | None]) -> Shapes:
        return scan(Blobs.join([figure.wkb(self.has_z) if figure else None for figure in figures]))

    def detected(self) -> dict[str, Json]:
        return {"encoding": self.drawing.encoding}

    def place(self, layer: str, row: int) -> str:
        record = self.drawing.records[self.entities[row - 1].own[0]]
        handle, layer = self.drawing.text(record.get(5, b"")).strip(), self.drawing.text(record.get(8, b"0"))
        return f"{self.name}, layer {layer}, {record.kind} {handle or row}"


open_source = DxfSource
