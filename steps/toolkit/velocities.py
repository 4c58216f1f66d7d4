"""Keeps named velocity columns true when the frame changes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...formats.table.batch import Batch
from ...formats.table.layout import Layout, Velocities
from ...geodesy.arrays import Floats
from ...geodesy.geocentric import local_axes, to_geocentric
from ...geodesy.points import Geocentric
from ...schemas.basics.diagnostics import quoted
from ..protocol import Context, Link, Stage, Table, Tally


def velocities_of(batch: Batch, layout: Layout, velocities: Velocities) -> Floats:
    """Each row's three components as the columns have them, in metres a year. No `up` is 0."""
    from ...formats.table.cells import numbers

    found = [numbers(batch, at, layout.notation) * velocities.unit for at in velocities.columns.values()]
    return np.array([*found, np.zeros(len(batch))][:3])


def carried(context: Context, table: Table, links: Sequence[Link]) -> Table:
    """The table with its velocities brought through these moves, or with a warning that they could not be."""
    velocities = table.layout.velocities
    changes = [link for link in links if not link.source.shares_datum(link.target)]
    if velocities is None or not changes:
        return table
    names = [table.layout.columns[at] for at in velocities.columns.values()]
    if silent := [link for link in changes if link.drift(Geocentric(*np.zeros((3, 1)))) is None]:
        message = f"the velocities in {quoted(names)} are still those of {silent[0].source.datum_label}"
        help = (
            f"the shift to {silent[0].target.datum_label} has no rates to carry them by. Check that the two move alike."
        )
        context.warn("stale-velocities", message, help)
    if len(silent) == len(changes):
        return table
    layout = replace(table.layout, computed={**table.layout.computed, **dict.fromkeys(names, "velocity")})
    return table.then(context.label, _Carry(table, velocities, changes), layout)


@dataclass(frozen=True)
class _Carry(Stage):
    table: Table
    velocities: Velocities
    links: Sequence[Link]
    needs_cells = True

    def apply(self, batch: Batch, tally: Tally) -> None:
        from ...formats.table.arrow import from_floats

        # A frame's rates hardly vary over a shift or across a feature, so its first vertex stands for it.
        vertex = (
            np.arange(len(batch))
            if batch.shapes is None
            else np.where(batch.empty(), -1, batch.shapes.first_vertex[:-1])
        )
        crs = self.table.crs
        place = crs.locate(crs.points(*(np.append(values, np.nan)[vertex] for values in batch.placed.ordinates())))
        at = to_geocentric(crs.ellipsoid, place)
        change = np.sum([drift for link in self.links if (drift := link.drift(at)) is not None], axis=0)
        if "east" in self.velocities.columns:
            change = np.array(local_axes(place, *change))
        new = (velocities_of(batch, self.table.layout, self.velocities) + change) / self.velocities.unit
        for position, values in zip(self.velocities.columns.values(), new, strict=False):
            batch.rewrite(position, from_floats(values))
