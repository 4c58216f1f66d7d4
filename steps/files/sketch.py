"""What a report shows of a table that is written: its rows by layer, and a plan."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...formats.table.batch import Batch
from ...geodesy.arrays import Floats, Ints, wrap_degrees
from ...geodesy.reference.crs import Crs
from ..protocol import Findings, Stage, Table, Tally

# So that a report's size does not grow with the data:
_MOST_ROWS, _MOST_VERTICES, _MOST_IN_A_ROW = 1500, 20_000, 1000
_SPREAD = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class Sketch(Stage):
    table: Table

    def apply(self, batch: Batch, tally: Tally) -> None:
        if not tally.wanted.pictures:
            return
        tally.count_rows(f"layer {batch.layer}", batch, batch.accepted())
        if (crs := self.table.layout.crs) is None or batch.points is None:
            return
        rows = np.flatnonzero(batch.accepted() & ~batch.empty())
        tally.count("placed", len(rows))
        # Chosen by a hash of their number, the same rows are kept for any batch size.
        keys = (batch.rows[rows].astype(np.uint64) + np.uint64(zlib.crc32(batch.layer.encode()))) * _SPREAD
        chosen, xy = np.argsort(keys, kind="stable")[:_MOST_ROWS], _on_paper(crs, batch)
        own = batch.shapes.own_vertices if batch.shapes else np.ones(len(batch), np.int64)
        entries = [
            (int(keys[i]), batch.layer, int(batch.rows[rows[i]]), _outline(batch, int(rows[i]), own, xy))
            for i in chosen
        ]
        tally.keep("outlines", _MOST_ROWS, entries)

    def finish(self, tally: Tally, findings: Findings) -> None:
        findings.layers = {name: tally.counts.get(f"layer {name}", 0) for name in self.table.source.layers}
        outlines = [np.frombuffer(entry[-1]).reshape(-1, 2) for entry in tally.kept.get("outlines", [])]
        outlines = outlines[: np.searchsorted(np.cumsum([len(line) for line in outlines]), _MOST_VERTICES, "right")]
        if outlines:
            findings.drawn = len(outlines), tally.counts["placed"]
            findings.pictures["plan"] = partial(_draw, self.table.crs, outlines)


def _is_grid(crs: Crs) -> bool:
    """A grid that grows west or south is drawn in degrees, so that north is up. A site grid has none."""
    return crs.is_local or (crs.kind == "projected" and crs.axes.east_sign == crs.axes.north_sign == 1)


def _on_paper(crs: Crs, batch: Batch) -> Floats:
    if _is_grid(crs):
        return np.column_stack(batch.placed.ordinates()[:2]) / crs.axes.unit
    return np.column_stack(crs.locate(batch.placed).degrees()[::-1])


def _outline(batch: Batch, row: int, own: Ints, xy: Floats) -> bytes:
    """A row's own vertices, thinned, with NaN between its parts."""
    if (shapes := batch.shapes) is None:
        return xy[row].tobytes()
    start = int(shapes.first_vertex[row])
    vertices: Ints = np.arange(start, start + max(own[row], 1))
    # Within a ring or a line, vertices lie end to end; a new part has a header before it.
    stride = 8 * (2 + shapes.has_z[vertices].astype(int) + shapes.has_m[vertices])
    part = np.append(0, np.cumsum(np.diff(shapes.offset[vertices]) != stride[:-1]))
    line, arcs = xy[vertices], shapes.arcs[(shapes.arcs >= start) & (shapes.arcs + 2 <= vertices[-1])] - start
    for at in np.sort(arcs)[::-1].tolist() if len(line) <= _MOST_IN_A_ROW else ():
        between = _arc(*(line[at : at + 3] @ [1, 1j]))
        line = np.concatenate([line[: at + 1], between, line[at + 2 :]])
        part = np.insert(part, at + 1, np.full(len(between) - 1, part[at]))
    kept = np.unique(np.linspace(0, len(line) - 1, min(len(line), _MOST_IN_A_ROW)).round().astype(int))
    return np.insert(line[kept], np.flatnonzero(np.diff(part[kept])) + 1, np.nan, axis=0).tobytes()


def _arc(start: complex, middle: complex, end: complex) -> Floats:
    """Points between the ends of the arc through these three."""
    a, b = middle - start, end - start
    if turn := (a.conjugate() * b).imag:
        centre = (abs(a) ** 2 * b - abs(b) ** 2 * a) / (2j * turn)
        sweep = np.angle((centre - b) / centre) % np.copysign(2 * np.pi, turn)
    else:  # a whole circle, or a straight line
        centre, sweep = a / 2, 0.0 if b else 2 * np.pi
    points = start + centre * (1 - np.exp(1j * np.linspace(0, sweep, 17)[1:-1]))
    return np.column_stack([points.real, points.imag])


def _draw(crs: Crs, outlines: Sequence[Floats], suffix: str) -> bytes:
    from ...formats.pictures.charts import plan
    from ...geodesy.reference.reference import unit_words

    xy = np.concatenate([rows for outline in outlines for rows in (outline, np.full((1, 2), np.nan))])
    if _is_grid(crs):
        return plan(xy, "m" if crs.axes.unit == 1 else unit_words(crs.axes.unit), suffix)
    xy[:, 0] = xy[0, 0] + wrap_degrees(xy[:, 0] - xy[0, 0])
    return plan(xy, None, suffix)
