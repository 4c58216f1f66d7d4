"""The order and names of an output's columns."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ...schemas.basics.angles import AngleUnit
from ...schemas.basics.diagnostics import Invalid, quoted
from ...schemas.files import Role
from .kept import kept, unit_word
from .layout import ORDINATES, Layout
from .measures import AngleColumn, LengthColumn, same_length
from .statements import stated_lengths, words


class Slot(NamedTuple):
    """An output column: a cell passed through, an ordinate (3 is M) or, with neither, the geometry's text."""

    name: str
    cell: int | None = None
    ordinate: int | None = None
    at: int | None = None  # the input's column whose place it takes
    form: AngleColumn | LengthColumn | None = None  # the input's unit and notation, where they are kept
    part: int = 0  # of a split angle, as an index into `form.cells`


def arrange(
    layout: Layout,
    renamed: Mapping[Role, str],
    spatial: bool,
    keep_form: bool = False,
    angle_unit: AngleUnit | None = None,
) -> list[Slot]:
    """Coordinates take the place of the input's or, in a `spatial` format, leave the columns."""
    names = {str(role): name for role, name in renamed.items()}
    fresh = _coordinate_slots(layout, names, spatial)
    old = {role: position for role, position in layout.roles.items() if role != "id"}
    if layout.heights_in == "file" and not computes_heights(layout) and "height" in old and not spatial:
        fresh["height"] = Slot(names.get("height", "height"), cell=old["height"])
    _check_renaming(names, [*fresh, *(["id"] if "id" in layout.roles else [])], spatial)
    for role in [role for role in fresh if role in old]:
        if keep_form:
            fresh[role] = _as_it_was(layout, role, fresh[role], angle_unit, role in names)
        if role == "height" and fresh[role].name == role != names.get(role) and fresh[role].form is None:
            fresh[role] = fresh[role]._replace(name=_height_name(layout, fresh[role]))

    # A role that is still there keeps its place; the others fill what is left, in their usual order.
    placed = {old[role]: [slot._replace(at=old[role])] for role, slot in fresh.items() if role in old}
    free = sorted(set(old.values()) - set(placed))
    last = max(old.values(), default=layout.coordinates_at or len(layout.columns))
    for slot in (slot for role, slot in fresh.items() if role not in old):
        at = free.pop(0) if free else None
        last = last if at is None else at
        placed.setdefault(last, []).append(slot._replace(at=at))
    if layout.coordinates_at and last in placed:  # a step made the table, and only its heights have a column
        placed[last].sort(key=lambda slot: slot.at is not None)
    taken = set(old.values())
    for role, angle in layout.angle_columns.items():
        whole = fresh[role] if role in fresh and fresh[role].form else None
        if role in old and (whole or len(angle.positions) > 1):
            taken.update(angle.cells)
            for part, at in enumerate(angle.cells[1:], 1) if whole else ():
                placed.setdefault(at, []).insert(0, fresh[role]._replace(name=layout.columns[at], at=at, part=part))

    slots = []
    for position, name in enumerate(layout.columns):
        slots += placed.get(position, [])
        if position not in taken:
            name = names.get("id", name) if position == layout.roles.get("id") else name
            slots.append(Slot(name, position, at=position))
    slots += placed.get(len(layout.columns), [])
    own = {role for role in fresh if keep_form and role in old and fresh[role].name == layout.columns[old[role]]}
    _check_clashes(slots, {role: slot for role, slot in fresh.items() if role not in own})
    return slots


def _as_it_was(layout: Layout, role: str, slot: Slot, angle_unit: AngleUnit | None, renamed: bool) -> Slot:
    position = layout.roles[role]
    header, form = kept(layout, role, angle_unit, renamed)
    others = {name.strip().casefold() for at, name in enumerate(layout.columns) if at != position}
    if not renamed and header != layout.columns[position] and (not header or header.casefold() in others):
        header, form, renamed = slot.name, kept(layout, role, angle_unit, renamed=True).form, True
    name = slot.name if renamed else header
    if role == "height" and form and layout.heights_in == "file":
        return Slot(name, cell=position, form=form)
    return slot._replace(name=name, form=form)


def _height_name(layout: Layout, slot: Slot) -> str:
    """With the unit, if the input's header had one and the output's readers would assume another."""
    assert layout.reference is not None
    crs, header = layout.reference.crs, layout.columns[layout.roles["height"]]
    unit = abs(layout.reference.height_scale if slot.cell is None else layout.height_scale)
    usual = crs.axes.unit if crs.kind == "projected" else 1.0
    needed = stated_lengths(words(header, layout.ignored_words)) and not same_length(unit, usual) and unit_word(unit)
    return f"height ({needed})" if needed else "height"


def _coordinate_slots(layout: Layout, names: Mapping[str, str], spatial: bool) -> dict[str, Slot]:
    crs, geometry = layout.crs, layout.geometry
    if crs is None or spatial:
        return {}
    if geometry and not geometry.only_points:
        return {"geometry": Slot(names.get("geometry", "wkt"))}
    order = [1, 0] if crs.kind == "geographic" else [0, 1]
    if crs.kind == "geocentric" or computes_heights(layout) or (geometry and layout.heights):
        order.append(2)
    roles = {ORDINATES[crs.kind][index]: index for index in order}
    if geometry and geometry.has_m:
        roles["m"] = 3
    return {role: Slot(names.get(role, role), ordinate=index) for role, index in roles.items()}


def _check_renaming(names: Mapping[str, str], roles: list[str], spatial: bool) -> None:
    for role in names:
        if role not in roles:
            help = "in this format coordinates are geometry, not columns." if spatial else ""
            message = f"this output has no `{role}` column to rename"
            raise Invalid("unknown-role", message, help or f"its roles are {quoted(roles)}.", f"columns.{role}")


def _check_clashes(slots: list[Slot], fresh: Mapping[str, Slot]) -> None:
    for role, slot in fresh.items():
        if sum(other.name.strip().casefold() == slot.name.casefold() for other in slots) > 1:
            message = f"the table already has another column called `{slot.name}`"
            raise Invalid("column-clash", message, f"name the new one: `columns: {{{role}: new_{role}}}`.")


def unused_name(wanted: str, taken: Iterable[str]) -> str:
    """`wanted`, with a number after it if a name that differs only in case is taken."""
    folded = {name.casefold() for name in taken}
    candidates = (f"{wanted}_{number}" if number > 1 else wanted for number in range(1, len(folded) + 2))
    return next(name for name in candidates if name.casefold() not in folded)


def computes_heights(layout: Layout) -> bool:
    """Beside geocentric coordinates, heights that are still the file's only pass through."""
    return layout.heights_change and not (
        layout.heights_in == "file" and layout.crs and layout.crs.kind == "geocentric"
    )
