"""The order and names of an output's columns."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ...schemas.basics.diagnostics import Invalid, quoted
from ...schemas.files import Role
from .layout import ORDINATES, Layout


class Slot(NamedTuple):
    """An output column: a cell passed through, an ordinate (3 is M) or, with neither, the geometry's text."""

    name: str
    cell: int | None = None
    ordinate: int | None = None


def arrange(layout: Layout, renamed: Mapping[Role, str], spatial: bool) -> list[Slot]:
    """Coordinates take the place of the input's or, in a `spatial` format, leave the columns."""
    names = {str(role): name for role, name in renamed.items()}
    fresh = _coordinate_slots(layout, names, spatial)
    old = {role: position for role, position in layout.roles.items() if role != "id"}
    if layout.heights_in == "file" and not computes_heights(layout) and "height" in old and not spatial:
        fresh["height"] = Slot(names.get("height", "height"), cell=old["height"])
    _check_renaming(names, [*fresh, *(["id"] if "id" in layout.roles else [])], spatial)

    # A role that is still there keeps its place; the others fill what is left, in their usual order.
    placed = {old[role]: [slot] for role, slot in fresh.items() if role in old}
    free = sorted(set(old.values()) - set(placed))
    last = max(old.values(), default=layout.coordinates_at or len(layout.columns))
    for slot in (slot for role, slot in fresh.items() if role not in old):
        last = free.pop(0) if free else last
        placed.setdefault(last, []).append(slot)

    slots = []
    for position, name in enumerate(layout.columns):
        slots += placed.get(position, [])
        if position not in old.values():
            slots.append(Slot(names.get("id", name) if position == layout.roles.get("id") else name, position))
    slots += placed.get(len(layout.columns), [])
    _check_clashes(slots, fresh)
    return slots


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
