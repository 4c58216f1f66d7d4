from dataclasses import dataclass, replace

import numpy as np

from ...formats.registry import format_of, libraries_for, open_source
from ...formats.table.batch import Batch
from ...formats.table.ends import Source
from ...formats.table.layout import ORDINATES, Geometry, Layout
from ...formats.table.roles import check_header_units, coordinate_kind, find_roles
from ...geodesy.arrays import Floats
from ...geodesy.points import Projected
from ...geodesy.reference.crs import Crs
from ...schemas.basics.diagnostics import DataError, Invalid, quoted
from ...schemas.basics.quantities import METRES
from ...schemas.files import Heights, ReadStep
from ..protocol import Context, Findings, Planned, Stage, StandIn, Step, Table, Tally, Unopened
from ..toolkit.areas import check_area, warn_of_area
from ..toolkit.moves import reject_lost


def plan(spec: ReadStep, context: Context) -> Planned:
    stated = context.scope.crs(spec.crs, "crs") if spec.crs else None
    if stated:
        _check_roles(spec, stated)
    if context.stand_in is None:
        format_of(spec)
    try:
        with context.about_file():
            source = _open(spec, context)
            layout = _layout(spec, source, _choose_crs(spec, source, stated))
    except DataError as error:
        context.errors.append(error)
        source = Unopened()
        layout = _layout(spec, source, stated)
    if layout.crs:
        _check_settings(spec, layout, layout.crs)
    table = Table(source, layout, (), spec.area, spec.on_error == "reject", spec.heights is not None)
    resolved = {
        "heights": layout.heights,
        "columns": {role: source.columns[i] for role, i in layout.roles.items()},
    }
    located = table.then(context.label, _Locate(table))
    return Planned(located, resolved if table.is_open else {}, inputs=source.files, libraries=libraries_for(spec.path))


def _open(spec: ReadStep, context: Context) -> Source:
    if context.stand_in is None:
        return open_source(spec)
    if isinstance(context.stand_in, StandIn):
        return Unopened()
    from ...formats.frames import FrameSource

    return FrameSource(context.stand_in, spec.path.name)


def _choose_crs(spec: ReadStep, source: Source, stated: Crs | None) -> Crs | None:
    own = source.crs
    if stated is None or own is None or spec.override_crs:
        return stated or own
    if not own.matches(stated) or (own.vertical and stated.vertical and own.vertical != stated.vertical):
        message = f"{source.name} declares {own.label}, but the workflow says {stated.label}"
        help = "check which is right. If the file's is wrong, add `override_crs: true`."
        raise Invalid("crs-contradiction", message, help, "crs")
    if own.is_3d and not stated.is_3d:
        return own
    return replace(stated, vertical=own.vertical) if own.vertical else stated


def _layout(spec: ReadStep, source: Source, crs: Crs | None) -> Layout:
    # Heights with no unit of their own are in the grid's. Ellipsoidal ones must then state it.
    usual = crs and (crs.height_unit or (crs.axes.unit if crs.kind == "projected" else None))
    unit = METRES[spec.height_unit] if spec.height_unit else usual or 1.0
    if isinstance(source, Unopened):
        ellipsoidal = spec.heights == "ellipsoidal" if spec.heights else bool(crs and crs.is_3d)
        return Layout((), crs, heights="ellipsoidal" if ellipsoidal else None, height_unit=unit)
    given = spec.mapping
    if crs is None and (source.geometry or set(given) - {"id"} or coordinate_kind(source.columns)):
        message = f"{source.name} has coordinates but does not say in which CRS"
        raise Invalid("missing-crs", message, "add `crs`, such as `crs: EPSG:5347`.")
    if source.geometry:
        # A recipe's `columns` are for text files; geometry needs none but the id.
        given = {role: name for role, name in given.items() if role == "id"}
    roles = find_roles(source.columns, given, None if source.geometry or crs is None else crs.kind)
    layout = Layout(
        source.columns,
        crs,
        roles,
        source.geometry or (Geometry() if "geometry" in roles else None),
        angle_unit=spec.angle_unit,
        notation=source.settle(roles, angular=crs is not None and crs.kind == "geographic"),
    )
    if crs is None:
        return layout
    layout = replace(layout, heights=_heights(spec, layout, crs), height_unit=unit)
    check_header_units(layout)
    return layout


def _heights(spec: ReadStep, layout: Layout, crs: Crs) -> Heights | None:
    if crs.kind == "geocentric" or (layout.geometry.has_z if layout.geometry else "height" in layout.roles):
        return spec.heights or ("ellipsoidal" if crs.is_3d else "keep")
    if spec.heights == "ellipsoidal" and not layout.geometry:
        help = "name it with `columns: {height: …}`, or remove `heights`."
        raise Invalid("missing-column", "`heights: ellipsoidal` needs a column of heights", help, "heights")
    return None


def _check_roles(spec: ReadStep, crs: Crs) -> None:
    for role in spec.mapping:
        if role not in (*ORDINATES[crs.kind], "id", "geometry"):
            message = f"{crs.label} is {crs.kind}, so it has no `{role}`"
            raise Invalid("unknown-role", message, f"its roles are {quoted(ORDINATES[crs.kind])}.", f"columns.{role}")


def _check_settings(spec: ReadStep, layout: Layout, crs: Crs) -> None:
    _check_roles(spec, crs)
    if spec.heights == "keep" and crs.kind == "geocentric":
        raise Invalid("conflicting-keys", "geocentric coordinates have no height to keep", "remove it.", "heights")
    if spec.heights == "ellipsoidal" and crs.vertical:
        message = f"heights in {crs.vertical.name} are not ellipsoidal"
        raise Invalid("conflicting-keys", message, "use `heights: keep`.", "heights")
    in_other_unit = crs.kind == "projected" and crs.axes.unit != 1
    if layout.heights == "ellipsoidal" and in_other_unit and not (crs.height_unit or spec.height_unit):
        message = f"{crs.label} is in {crs.axes.unit_name}, and does not say what its heights are in"
        raise Invalid("missing-unit", message, "add `height_unit`: `m`, `ft` or `us-ft`.", "heights")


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
        third = third * (crs.axes.unit if crs.kind == "geocentric" else layout.height_unit)
        points = batch.points = crs.points(*axes.from_file(first, second), third)
        if table.area == "ignore":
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
