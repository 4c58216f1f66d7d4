from dataclasses import dataclass, replace

import numpy as np

from ...formats.registry import format_of, open_source
from ...formats.table.batch import Batch
from ...formats.table.heading import start_of
from ...formats.table.layout import ORDINATES, Geometry, Layout
from ...formats.table.roles import coordinate_kind, find_roles
from ...formats.table.source import Source
from ...geodesy.arrays import Floats
from ...geodesy.points import Projected
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.reference import EpochColumn, Reference
from ...schemas.basics.diagnostics import DataError, Invalid, quoted
from ...schemas.basics.quantities import METRES
from ...schemas.files import ReadStep
from ..protocol import Context, Findings, Planned, Stage, StandIn, Step, Table, Tally, Unopened
from ..toolkit.areas import check_area, warn_of_area
from ..toolkit.moves import reject_lost
from . import field
from .columns import with_measures
from .layers import read_by_group
from .meaning import CheckEpochs, chosen_reference, with_read_heights


def plan(spec: ReadStep, context: Context) -> Planned:
    stated = context.reference(spec.crs, "crs") if spec.crs else None
    if stated:
        _check_roles(spec, stated.crs)
    kind = format_of(spec) if context.stand_in is None else None
    libraries, is_field = kind.libraries if kind else (), bool(kind and kind.is_field)
    if is_field:
        spec = field.for_crs(spec, stated.crs if stated else None)
    try:
        with context.about_file():
            source = _open(spec, context)
            if source.groups:
                return read_by_group(spec, source, context, plan)
            layout = _layout(spec, source, chosen_reference(spec, source, stated, context))
    except DataError as error:
        context.errors.append(error)
        source = Unopened()
        layout = _layout(spec, source, stated and replace(stated, epoch=spec.epoch))
    if layout.reference:
        _check_roles(spec, layout.reference.crs)
        layout = with_read_heights(spec, layout, layout.reference, isinstance(source, Unopened), context)
    elif spec.height_unit:
        layout = replace(layout, listed_height_unit=METRES[spec.height_unit])
    table = Table(source, layout, (), spec.area, spec.on_error == "reject")
    heights = {None: None, "file": "keep", "points": "ellipsoidal"}[layout.heights_in]
    columns: dict[str, str | list[str]] = {role: source.columns[i] for role, i in layout.roles.items()}
    for role, angle in layout.angle_columns.items():
        if len(angle.cells) > 1:
            columns[role] = [source.columns[i] for i in angle.cells]
    resolved = {"heights": heights, "columns": columns}
    located = table.then(context.label, _Locate(table))
    if is_field:
        located = field.finished(located, context.label)
    if layout.reference and isinstance(epoch := layout.reference.epoch, EpochColumn) and epoch.only:
        located = located.then(context.label, CheckEpochs(epoch))
    return Planned(located, resolved if table.is_open else {}, inputs=source.files, libraries=libraries)


def _open(spec: ReadStep, context: Context) -> Source:
    if context.stand_in is None:
        return open_source(spec)
    if isinstance(context.stand_in, StandIn):
        return Unopened()
    from ...formats.frames import FrameSource

    return FrameSource(context.stand_in, spec.path.name)


def _layout(spec: ReadStep, source: Source, reference: Reference | None) -> Layout:
    crs = reference.crs if reference else None
    if isinstance(source, Unopened):
        return Layout((), reference)
    given = spec.mapping
    if crs is None and (
        source.geometry or spec.given("epoch", "epoch_column") or set(given) - {"id"} or coordinate_kind(source.columns)
    ):
        message = f"{source.name} has coordinates but does not say in which CRS"
        help = f"give its code or name in `crs`. `datumflow inspect {spec.path}` helps to tell which it is."
        raise Invalid("missing-crs", message, help)
    if source.geometry:
        # A recipe's `columns` are for text files; geometry needs none but the id.
        given = {role: name for role, name in given.items() if role == "id"}
    roles = find_roles(source.columns, given, None if source.geometry or crs is None else crs.kind)
    geometry = source.geometry or (Geometry() if "geometry" in roles else None)
    ignored = tuple(spec.ignore_in_headers or ())
    layout = Layout(source.columns, reference, roles, geometry, angle_unit=spec.angle_unit, ignored_words=ignored)
    if crs and not geometry:
        start = start_of(source)
        layout = with_measures(spec, layout, crs, [row.cells for row in start.sample] if start else [])
    parts = {f"{role} {i}": at for role, a in layout.angle_columns.items() for i, at in enumerate(a.cells[1:], 1)}
    return replace(layout, notation=source.settle(roles | parts, angular=crs is not None and crs.kind == "geographic"))


def _check_roles(spec: ReadStep, crs: Crs) -> None:
    for role in spec.mapping:
        if role not in (*ORDINATES[crs.kind], "id", "geometry"):
            message = f"{crs.label} is {crs.kind}, so it has no `{role}`"
            raise Invalid("unknown-role", message, f"its roles are {quoted(ORDINATES[crs.kind])}.", f"columns.{role}")


@dataclass(frozen=True)
class _Locate(Stage):
    """Gives each batch its points, and rejects those that cannot be right."""

    table: Table

    def apply(self, batch: Batch, tally: Tally) -> None:
        from ...formats.table.coordinates import column_axes, file_ordinates

        table, layout, crs = self.table, self.table.layout, self.table.layout.crs
        if crs is None:
            return
        first, second, third = file_ordinates(batch, layout)
        axes = crs.axes if batch.shapes else column_axes(crs)
        if crs.kind == "geographic":
            _reject_impossible_angles(batch, first * axes.unit, second * axes.unit)
        third = third * (crs.axes.unit if crs.kind == "geocentric" else layout.height_scale)
        points = batch.points = crs.points(*axes.from_file(first, second), third)
        if table.area == "ignore" or crs.is_local:
            return
        place = crs.locate(points)
        check_area(table, crs, batch, points, place, tally)
        if isinstance(points, Projected):
            reject_lost(batch, crs, points, place, crs.projection.domain)
            batch.points = replace(points, unprojected=place)

    def finish(self, tally: Tally, findings: Findings) -> None:
        findings.results["detected"] = self.table.source.detected()
        findings.warnings += self.table.source.warnings
        if self.table.layout.crs:
            warn_of_area(findings, self.table, self.table.crs, tally)


def _reject_impossible_angles(batch: Batch, longitude: Floats, latitude: Floats) -> None:
    for name, values, limit in (("latitude", latitude, 90), ("longitude", longitude, 360)):
        if (bad := np.abs(values) > limit + 1e-12).any():
            batch.reject_points(
                bad,
                "out-of-range",
                lambda i, n=name, v=values, most=limit: f"{n} {v[i]:.12g} is beyond ±{most}°",
                "check the value, `angle_unit` and `crs`, and that latitude and longitude are not swapped.",
            )


STEP = Step(ReadStep, plan, reads=("path",), table_file="path")
