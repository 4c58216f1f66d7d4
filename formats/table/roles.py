"""Which column holds which coordinate."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence

from ...geodesy.reference.crs import Kind
from ...schemas.basics.angles import DEGREES_PER
from ...schemas.basics.diagnostics import Invalid, quoted, suggest
from .layout import ORDINATES, Layout

_SPELLINGS = {
    "id": "id point pt punto pto p station estacion vertice pointid name nombre",
    "easting": "easting eastings east este e coordeste coordenadaeste westing",
    "northing": "northing northings north norte n coordnorte coordenadanorte southing",
    "latitude": "latitude latitud lat",
    "longitude": "longitude longitud lon long lng",
    "height": "height ellipsoidalheight alturaelipsoidal h altura elevation elevacion elev cota altitude altitud alt z",
    "x": "x coordx coordenadax xcoord pointx",
    "y": "y coordy coordenaday ycoord pointy",
    "z": "z coordz coordenadaz zcoord pointz",
    "geometry": "wkt geometry geom geometria",
}
_UNIT = re.compile(
    r"\s*[(\[]([^()\[\]]*)[)\]]\s*$|[ _](m|metres|meters|metros|km|ft|feet|pies|deg|degrees|grados|gon|rad|dms|gms)$"
)
_GON = re.compile(r"(?<![a-z])gon(?:s|es|ios?)?(?![a-z])")  # anywhere in a header: gons pass for degrees too easily
_METRES = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters", "metros"), 1.0),
    **dict.fromkeys(("ft", "feet", "pies", "us-ft", "usft", "ftus"), 0.3048),
    **{"km": 1e3, "cm": 1e-2, "mm": 1e-3},
}
_DEGREES = {
    **dict.fromkeys(("°", "o", "deg", "degrees", "grados", "dms", "gms"), 1.0),
    **dict.fromkeys(("gon", "gons", "grads", "grados centesimales"), DEGREES_PER["gon"]),
    **dict.fromkeys(("rad", "radians", "radianes"), DEGREES_PER["rad"]),
}


def _unaccented(name: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)).casefold()


def _header_unit(name: str) -> str | None:
    """The unit that a header such as `Este (m)` states."""
    found = _UNIT.search(_unaccented(name).strip())
    return (found[1] or found[2] or "").strip() if found else None


def are_units(cells: Sequence[str]) -> bool:
    """Whether a row holds only the units of the header above it."""
    filled = [word for cell in cells if (word := _unaccented(cell).strip(" ()[]-"))]
    return len(filled) > 1 and all(word in _METRES or word in _DEGREES for word in filled)


def plain_name(name: str) -> str:
    return re.sub(r"[\W_]", "", _UNIT.sub("", _unaccented(name).strip()))


def spelled_as(columns: Sequence[str], role: str) -> list[int]:
    """The columns whose header is a usual spelling of the role, the most usual first."""
    plain = [plain_name(name) for name in columns]
    return [i for spelling in _SPELLINGS[role].split() for i, name in enumerate(plain) if name == spelling]


def coordinate_kind(columns: Sequence[str]) -> Kind | None:
    """The kind of coordinates that these headers suggest; bare X and Y count as geocentric."""
    for kind, (first, second, _) in ORDINATES.items():
        if spelled_as(columns, first) and spelled_as(columns, second):
            return kind
    return None


def named(columns: Sequence[str], wanted: str) -> list[int]:
    """The columns with this name: exactly or, failing that, but for case, accents and unit."""
    for same in (str, lambda name: _unaccented(name).strip(), plain_name):
        if found := [i for i, name in enumerate(columns) if same(name) == same(wanted)]:
            return found
    return []


def find_column(columns: Sequence[str], wanted: str, key: str | None = None) -> int:
    """By header name or 1-based position."""
    found = named(columns, wanted)
    if len(found) > 1:
        help = f"give its position instead: {' or '.join(str(i + 1) for i in found)}."
        raise Invalid("ambiguous-column", f"more than one column is called `{wanted}`", help, key)
    if found:
        return found[0]
    if re.fullmatch(r"[0-9]{1,6}", wanted) and 1 <= int(wanted) <= len(columns):
        return int(wanted) - 1
    raise Invalid("missing-column", f"there is no column `{wanted}`", suggest(wanted, columns, "columns"), key)


def find_roles(columns: Sequence[str], given: Mapping[str, str], kind: Kind | None) -> dict[str, int]:
    """The position of each role: as given, or else by its usual spellings."""
    roles = {role: find_column(columns, name, f"columns.{role}") for role, name in given.items()}
    if len(set(roles.values())) < len(roles):
        raise Invalid("repeated-column", "two roles name the same column", "give each its own.", "columns")
    if kind is not None and not set(roles) - {"id"} and coordinate_kind(columns) != kind:
        roles.update(zip(["geometry"], spelled_as(columns, "geometry"), strict=False))
    if kind is not None and "geometry" not in roles:
        for role in ORDINATES[kind]:
            if role not in roles:
                _find_ordinate(columns, role, roles)
        _require_coordinates(columns, roles, kind)
    if "id" not in roles and (found := [i for i in spelled_as(columns, "id") if i not in roles.values()]):
        roles["id"] = found[0]
    return roles


def _find_ordinate(columns: Sequence[str], role: str, roles: dict[str, int]) -> None:
    found = [i for i in spelled_as(columns, role) if i not in roles.values()]
    if role != "height":  # beside `Norte`, a column `n` is something else
        found = [i for i in found if len(plain_name(columns[i])) > 1] or found
    by_own_name = [i for i in found if plain_name(columns[i]) == role]
    if len(by_own_name) == 1 or len(found) == 1:
        roles[role] = (by_own_name or found)[0]
    elif found and role != "height":  # heights that are only kept need no choice
        message = f"{quoted(columns[i] for i in found)} could each be the {role}"
        raise Invalid("ambiguous-column", message, f"choose with `columns: {{{role}: {found[0] + 1}}}`.")


def _require_coordinates(columns: Sequence[str], roles: dict[str, int], kind: Kind) -> None:
    needed = ORDINATES[kind][: 3 if kind == "geocentric" else 2]
    missing = [role for role in needed if role not in roles]
    if not missing:
        return
    xs, ys = spelled_as(columns, "x"), spelled_as(columns, "y")
    if xs and ys and kind != "geocentric":
        (east, north), x, y = needed, columns[xs[0]], columns[ys[0]]
        raise Invalid(
            "ambiguous-axes",
            f"`{x}` and `{y}` do not say which axis is north; in much of Latin America it is X",
            f"if X is east, add `columns: {{{east}: {x}, {north}: {y}}}`.\n"
            f"If X is north, add `columns: {{{east}: {y}, {north}: {x}}}`.",
        )
    help = f"the columns are {quoted(columns)}.\nName the right ones, or give their positions: "
    help += f"`columns: {{{', '.join(f'{role}: …' for role in needed)}}}`."
    if (other := coordinate_kind(columns)) and other != kind:
        help += f"\nThe headers look {other}, but the CRS is {kind}: is `crs` right?"
    raise Invalid("missing-column", f"no column is recognised as {' or '.join(missing)}", help)


def check_header_units(layout: Layout) -> None:
    """Refuse a header such as `Este (ft)` over coordinates that would be read in another unit."""
    crs = layout.crs
    assert crs is not None
    for role, position in layout.roles.items():
        name = layout.columns[position]
        if role in ("latitude", "longitude"):
            check_angle_unit(name, DEGREES_PER[layout.angle_unit] if layout.angle_unit else crs.axes.unit)
        elif role in ORDINATES[crs.kind] and role != "height":
            check_length_unit(name, crs.axes.unit, "set `crs` to agree with it")
    if layout.heights_change:
        check_height_unit(layout)


def check_height_unit(layout: Layout) -> None:
    """For heights that take part in a computation; those that only pass through may be in any unit."""
    if "height" in layout.roles:
        name = layout.columns[layout.roles["height"]]
        check_length_unit(name, abs(layout.height_scale), "set `height_unit` in the `read` step")


def check_length_unit(header: str, metres: float, remedy: str) -> None:
    _check_unit(header, _METRES.get(_header_unit(header) or ""), metres, remedy)


def check_velocity_unit(header: str, metres_a_year: float) -> None:
    stated = re.search(r"(?<![a-z])(m|cm|mm)[/_ ]?(?:yr|year|y|a|ano)(?![a-z])", _unaccented(header))
    _check_unit(header, _METRES[stated[1]] if stated else None, metres_a_year, "set `velocity_unit` to agree with it")


def check_angle_unit(header: str, degrees: float) -> None:
    unit = "gon" if _GON.search(header.casefold()) else _header_unit(header)
    _check_unit(header, _DEGREES.get(unit or ""), degrees, "set `angle_unit` to agree with it")


def _check_unit(header: str, stated: float | None, used: float, remedy: str) -> None:
    if stated and not math.isclose(stated, used, rel_tol=1e-4):
        message = f"the header `{header}` states another unit than the one its values would be read in"
        raise Invalid("unit-contradiction", message, f"{remedy}, or correct the header.")
