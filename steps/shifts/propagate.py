from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import get_args

import numpy as np

from ...formats.grids.headers import is_tiff, read_header
from ...formats.grids.vemos import read_vemos
from ...formats.paths import require_file
from ...formats.table.batch import Batch
from ...formats.table.layout import Velocities
from ...formats.table.roles import check_velocity_unit, find_column
from ...geodesy.arrays import wrap_degrees
from ...geodesy.motion import POLES, Plate
from ...geodesy.points import Geocentric, Geographic
from ...geodesy.reference.area import Area
from ...schemas.basics.diagnostics import Invalid, counted, quoted
from ...schemas.shifts import Component, PropagateStep
from ..protocol import Context, Findings, Planned, Step, Table, Tally, Unknown
from ..toolkit.epochs import dated
from ..toolkit.velocities import carried
from .grids import agreement
from .motions import ByColumns, ByNodes, ByProjGrid, Motion, Vector, propagated

# Generous boxes round each plate: they catch the wrong plate, and say nothing of its edges.
_PLATES = {
    "AMUR": Area(100, 28, 146, 58),
    "ANTA": Area(-180, -90, 180, -33),
    "ARAB": Area(32, 10, 66, 40),
    "AUST": Area(70, -62, -172, 10),
    "CARB": Area(-94, 6, -57, 21),
    "EURA": Area(-45, -10, 160, 90),
    "INDI": Area(55, -10, 100, 38),
    "NAZC": Area(-118, -48, -70, 10),
    "NOAM": Area(130, 12, -5, 90),
    "NUBI": Area(-48, -58, 44, 42),
    "PCFC": Area(135, -68, -100, 62),
    "SOAM": Area(-83, -62, 2, 20),
    "SOMA": Area(28, -50, 72, 16),
}
# By latitude, the longitude west of which South America deforms with the Andes.
_ANDES = (
    [-56, -53, -45, -37, -33, -20, -13, -8, 0, 5, 8, 9],
    [-62, -69, -68, -66, -63, -62, -68, -73, -75, -71, -69, -59],
)


def plan(spec: PropagateStep, context: Context) -> Planned:
    table = dated(context, context.located(spec.input), spec)
    table.crs.require_datum()
    if spec.velocities:
        table, motion = _by_columns(context, table, spec.velocities, 0.001 if spec.velocity_unit == "mm/yr" else 1.0)
    else:
        motion = _by_grid(context, table, spec.grid) if spec.grid else _by_plate(context, table, spec)
    engine = "proj" if isinstance(motion, ByProjGrid) else "native"
    return Planned(
        propagated(context, table, motion, spec.to_epoch), engine=engine, grids=(spec.grid,) if spec.grid else ()
    )


def _by_columns(context: Context, table: Table, names: Mapping[Component, str], unit: float) -> tuple[Table, Motion]:
    if not table.is_open:
        raise Unknown
    with context.about_file():
        columns = {
            key: find_column(table.layout.columns, names[key], f"velocities.{key}")
            for key in get_args(Component)
            if key in names
        }
        for position in columns.values():
            check_velocity_unit(table.layout.columns[position], unit)
    velocities, known = Velocities(columns, unit), table.layout.velocities
    table = replace(table, layout=replace(table.layout, velocities=velocities))
    if known is None or known.columns != columns:  # they are still in the frame that the table was read in
        table = carried(context, table, table.links)
    return table, ByColumns(table.layout, velocities, len(columns) == 3)


def _by_grid(context: Context, table: Table, path: Path) -> Motion:
    require_file(path, "grid")
    if not is_tiff(path):
        _warn_if_plate_fixed(context, table, "a VEMOS model")
        return ByNodes(read_vemos(path), f"off the grid {path.name}, or beside a node that it lacks")
    if agreement(frame := read_header(path).source, table.crs) < 0:
        message = (
            f"{path.name} has velocities in {frame.code}, as its header says, "
            f"and the table is on {table.crs.datum.label}"
        )
        context.warn("grid-datum", message, "`transform` to that frame first, unless the two move alike.")
    return ByProjGrid.of(path, table.crs)


def _by_plate(context: Context, table: Table, spec: PropagateStep) -> Motion:
    model, name = spec.model or "", (spec.plate or "").upper()
    if name not in POLES[model]:
        raise Invalid(
            "bad-value", f"{model} has no plate `{spec.plate}`", f"its plates are {quoted(POLES[model])}.", "plate"
        )
    _warn_if_plate_fixed(context, table, "a plate model")
    return _ByPlate(Plate(model, name), table)


def _warn_if_plate_fixed(context: Context, table: Table, model: str) -> None:
    if not table.crs.datum.is_dynamic:
        message = f"{model} gives velocities in the ITRF, and {table.crs.datum.label} is a static frame"
        context.warn(
            "static-frame", message, "in one that is tied to its plate, points hardly move. Propagate in the ITRF."
        )


@dataclass(frozen=True)
class _ByPlate(Motion):
    plate: Plate
    table: Table

    def velocity(self, place: Geographic, points: Geocentric, batch: Batch) -> Vector:
        return self.plate.velocity(place, points)

    def proj_step(self, years: float) -> str | None:
        return self.plate.proj_step(years)

    def inspect(self, batch: Batch, place: Geographic, tally: Tally) -> None:
        (latitude, longitude), off = place.degrees(), _PLATES[self.plate.name].excludes(place)
        tally.count_points("off-plate", batch, off)
        if self.plate.name == "SOAM":
            tally.count_points("deforming-zone", batch, ~off & (wrap_degrees(longitude) < np.interp(latitude, *_ANDES)))

    def finish(self, tally: Tally, findings: Findings) -> None:
        andes = "there a plate model errs by up to 2 cm a year, and misses every earthquake. Use a VEMOS `grid`."
        for code, where, help in (
            ("off-plate", f"far from the plate {self.plate.name}", "check `plate`."),
            ("deforming-zone", "in or near the Andes", andes),
        ):
            if count := tally.counts.get(code):
                findings.warn(
                    code,
                    f"{counted(count, 'row')} {where}; the first is {self.table.source.place(*tally.first[code])}",
                    help,
                )


STEP = Step(PropagateStep, plan)
