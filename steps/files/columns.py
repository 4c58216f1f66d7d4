"""Works out how the columns of a table's coordinates are read, from their headers and the `read` step."""

from collections.abc import Sequence
from dataclasses import replace

from ...formats.table.layout import ORDINATES, Layout, own_angle_unit
from ...formats.table.measures import AngleColumn
from ...formats.table.parts import following_parts, hemisphere_column, subject
from ...formats.table.roles import find_column, named
from ...formats.table.understanding import Headers
from ...formats.table.unjoined import check_unjoined
from ...geodesy.reference.crs import Crs
from ...schemas.basics.angles import Axis
from ...schemas.basics.diagnostics import Invalid
from ...schemas.files import ReadStep

_AXES: tuple[Axis, Axis] = ("latitude", "longitude")


def with_measures(spec: ReadStep, layout: Layout, crs: Crs, sample: Sequence[Sequence[str]]) -> Layout:
    """For all but the heights. `sample` is the first rows, if the source has them at hand."""
    headers = Headers(layout.columns, sample, layout.ignored_words, crs)
    if crs.kind != "geographic":
        roles = (role for role in ORDINATES[crs.kind] if role != "height")
        return replace(layout, length_columns={role: headers.length(layout.roles[role], role, crs) for role in roles})
    angles: dict[Axis, AngleColumn] = {
        axis: headers.sampled(_angle(spec, layout, crs, headers, axis), axis) for axis in _AXES
    }
    parts = [at for angle in angles.values() for at in angle.cells[1:]]
    roles = {role: at for role, at in layout.roles.items() if at not in parts or role in (*spec.mapping, *_AXES)}
    if len({*parts, *roles.values()}) < len(parts) + len(roles):
        help = "list each angle's own columns: `columns: {latitude: [2, 3, 4], longitude: [5, 6, 7]}`."
        raise Invalid("repeated-column", "two roles name the same column", help, "columns")
    doubts = check_unjoined(layout.columns, sample, angles, {*parts, *roles.values()}, spec.split_angles)
    return replace(layout, roles=roles, angle_columns=angles, doubts=doubts)


def _angle(spec: ReadStep, layout: Layout, crs: Crs, headers: Headers, axis: Axis) -> AngleColumn:
    columns, at = layout.columns, layout.roles[axis]
    if axis not in spec.split_angles:
        parts = following_parts(columns, at, headers.sample)
        # In `lat, lon, min, sec` the last two are something else, since the first angle has none.
        alone = at - 1 in (layout.roles[other] for other in _AXES) and not any(
            subject(columns[p]) == subject(columns[at]) != "column" for p in parts
        )
        alone = alone or bool(set(parts) & set(layout.roles.values()))
        if parts and not alone and columns[at] == f"column_{at + 1}":
            listed = ", ".join(str(position + 1) for position in (at, *parts))
            message = f"column {at + 1} holds whole degrees, and what follows may be their minutes"
            help = f"if so, give `{axis}: [{listed}]` in `columns`; if not, `{axis}: [{at + 1}]`."
            raise Invalid("ambiguous-column", message, help, f"columns.{axis}")
        return headers.angle((at,) if alone else (at, *parts), axis, spec.angle_unit, own_angle_unit(crs))
    cells = [at]
    for name in spec.split_angles[axis][1:]:  # both angles may have a `min`
        later = [position for position in named(columns, name) if position > cells[-1]]
        cells.append(later[0] if later else find_column(columns, name, f"columns.{axis}"))
    lettered = len(cells) == 4 or (
        len(cells) > 1 and hemisphere_column(columns, cells[:-1], axis, headers.sample) == cells[-1]
    )
    found = headers.angle(tuple(cells[: len(cells) - lettered]), axis, spec.angle_unit, own_angle_unit(crs))
    return replace(found, letter_at=cells[-1] if lettered else None if len(cells) == 1 else found.letter_at)
