"""What a check can measure on each row."""

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from ...formats.geometry.envelopes import ranges
from ...formats.table.batch import Batch
from ...formats.table.layout import ORDINATES
from ...formats.table.notation import Notation
from ...formats.table.roles import find_column
from ...geodesy.arrays import Floats
from ...schemas.basics.diagnostics import Invalid
from ...schemas.checks import Limits
from ..protocol import Context, Table
from ..toolkit.moves import shift_between
from .limits import Gauge, Limit

_UNIT_OF = {"length": "m", "angle": "°", "bearing": "°", "arcsec": "arcsec", "ratio": "ratio"}


def column_gauge(context: Context, table: Table, name: str, limits: Limits) -> Gauge:
    layout, key, is_height = table.layout, f"columns.{name}", name == "height"
    ordinates = ORDINATES[layout.crs.kind] if layout.crs else ()
    computed = ordinates if layout.heights_change else [role for role in ordinates if role != "height"]
    if name in computed:
        limit = Limit.of(name, limits, "°" if name in ("latitude", "longitude") else "m", key)
        return _Ordinate(limit, table, ordinates.index(name))
    with context.about_file():
        position = layout.roles[name] if is_height and name in layout.roles else find_column(layout.columns, name, key)
    if position in (at for role, at in layout.roles.items() if role != "id" and (role != "height" or role in computed)):
        message = f"`{name}` holds coordinates as they were read"
        raise Invalid("unknown-role", message, f"name one of {', '.join(ordinates)}.", key)
    header = layout.columns[position]
    if measure := layout.computed.get(header):
        unit, factor = _UNIT_OF.get(measure, ""), layout.length_unit if measure == "length" else 1
    elif is_height:
        unit, factor = "m", abs(layout.height_scale)
    else:
        unit, factor = "arcsec" if header.endswith("_arcsec") else "", 1
    return _Cells(Limit.of(name, limits, unit, key), position, layout.notation, factor)


@dataclass(frozen=True)
class _Cells(Gauge):
    position: int
    notation: Notation
    factor: float

    def measure(self, batch: Batch) -> Floats:
        from ...formats.table.cells import numbers

        return numbers(batch, self.position, self.notation) * self.factor


@dataclass(frozen=True)
class _OfPoints(Gauge):
    """For a row with geometry, the value of its worst vertex."""

    table: Table

    @abstractmethod
    def at_points(self, batch: Batch) -> Floats: ...

    def measure(self, batch: Batch) -> Floats:
        values = self.at_points(batch)
        if batch.shapes is None:
            return values
        low, high = ranges(batch.shapes, values, values).T
        return np.where(self.limit.excess(low) > self.limit.excess(high), low, high)


@dataclass(frozen=True)
class _Ordinate(_OfPoints):
    """In metres or degrees, along the CRS's own axes."""

    index: int

    def at_points(self, batch: Batch) -> Floats:
        from ...formats.table.coordinates import heights_of

        axes, (first, second, third) = self.table.crs.axes, batch.placed.ordinates()
        if self.index == 2 and self.table.crs.kind != "geocentric":
            return heights_of(batch, self.table.layout) * math.copysign(1, self.table.reference.height_scale)
        return (*(values * axes.unit for values in axes.to_file(first, second)), third)[self.index]


class Shift(_OfPoints):
    def at_points(self, batch: Batch) -> Floats:
        links = self.table.links_of(batch.layer)
        return np.hypot(
            *shift_between(
                links[0].source if links else self.table.crs, batch.origin or batch.placed, self.table.crs, batch.placed
            )
        )


class RoundTrip(_OfPoints):
    def at_points(self, batch: Batch) -> Floats:
        table, points, crs = self.table, batch.placed, self.table.crs
        for link in reversed(table.links_of(batch.layer)):
            points, crs = link.backward(points, batch), link.source
        east, north, up = crs.offsets(batch.origin or batch.placed, points)
        gaps = np.linalg.norm([east, north, up * (not table.layout.is_flat)], axis=0)
        return np.where(np.isnan(gaps) & batch.placed.defined(), 1e9, gaps)  # one that cannot come back has failed
