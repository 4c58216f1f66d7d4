"""Which column holds which coordinate."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from ...geodesy.reference.crs import Kind
from ...schemas.basics.diagnostics import Invalid, quoted, suggest
from .layout import ORDINATES, Layout
from .measures import same_length
from .parts import following_parts
from .statements import LENGTHS, other_units, role_named, stated_lengths, words
from .understanding import contradiction, unknown_statement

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
    r"[(\[]([^()\[\]]*)[)\]]\s*$|[ _](m|metres|meters|metros|km|ft|feet|pies|deg|degrees|grados|gon|rad|dms|gms)$"
)
_CENTRE = re.compile(r"cent(?:roide?|r[oe]|er)?|inside", re.IGNORECASE)


def _unaccented(name: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)).casefold()


def plain_name(name: str) -> str:
    return re.sub(r"[\W_]", "", _UNIT.sub("", _unaccented(name).strip()))


def spelled_as(columns: Sequence[str], role: str, loosely: bool = False) -> list[int]:
    """The columns whose header is a usual spelling of the role, the most usual first; `loosely`, with other words."""
    plain = [plain_name(name[:200]) for name in columns]
    found = [i for spelling in _SPELLINGS[role].split() for i, name in enumerate(plain) if name == spelling]
    meant = ("height", "z") if role == "height" else (role,)
    return found + [i for i, name in enumerate(columns) if loosely and i not in found and role_named(name) in meant]


def coordinate_kind(columns: Sequence[str], loosely: bool = False) -> Kind | None:
    """The kind of coordinates that these headers suggest; bare X and Y count as geocentric."""
    return next((kind for kind in ORDINATES if _has_pair(columns, kind, loosely)), None)


def coordinate_pairs(columns: Sequence[str]) -> list[str]:
    """The headers that name two horizontal coordinates together, of a feature or of its centre."""
    bare = [_CENTRE.sub("", name[:200]) for name in columns]
    pairs = ([spelled_as(bare, role, loosely=True) for role in roles[:2]] for roles in ORDINATES.values())
    found = sorted({at for east, north in pairs if east and north for at in (*east, *north)})
    # `E` and `N` alone may be anything, and beside `Sur`, `Norte` names a parcel's neighbour.
    sides = {"e", "n"} | ({"este", "norte", "east", "north"} if {"sur", "south"} & {*map(plain_name, bare)} else set())
    return [columns[at] for at in found] if any(plain_name(bare[at]) not in sides for at in found) else []


def _has_pair(columns: Sequence[str], kind: Kind, loosely: bool) -> bool:
    return all(spelled_as(columns, role, loosely) for role in ORDINATES[kind][:2])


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
        # Beside `Este` and `Norte`, a column `Este GK` is only an attribute.
        unnamed = [role for role in ORDINATES[kind][:2] if role not in roles]
        loosely = bool(unnamed) and not _has_pair(columns, kind, loosely=False)
        for role in ORDINATES[kind]:
            if role not in roles:
                _find_ordinate(columns, role, roles, loosely)
        _require_coordinates(columns, roles, kind)
    if "id" not in roles and (found := [i for i in spelled_as(columns, "id") if i not in roles.values()]):
        roles["id"] = found[0]
    return roles


def _find_ordinate(columns: Sequence[str], role: str, roles: dict[str, int], loosely: bool) -> None:
    found = [i for i in spelled_as(columns, role, loosely) if i not in roles.values()]
    if role == "height" and not found:  # `Cota cm` is as plain as `Cota (cm)`
        others = (i for i in spelled_as(columns, role, loosely=True) if i not in roles.values())
        found = [i for i in others if stated_lengths([w for w in words(columns[i]) if w.is_explicit])]
    if role in ("latitude", "longitude"):  # `lat_m` may be the minutes of `lat_g`
        split = {i: following_parts(columns, i) for i in spelled_as(columns, role, loosely=True)}
        whole = [i for i, parts in split.items() if i in found or set(parts) & set(found)]
        found = [i for i in whole if i not in roles.values() and not any(i in parts for parts in split.values())]
    if role != "height":  # beside `Norte`, a column `n` is something else
        found = [i for i in found if plain_name(columns[i]) not in ("e", "n")] or found
    found = [i for i in found if i in spelled_as(columns, role)] or found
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
    xs, ys = spelled_as(columns, "x", loosely=True), spelled_as(columns, "y", loosely=True)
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
    if (other := coordinate_kind(columns, loosely=True)) and other != kind:
        help += f"\nThe headers look {other}, but the CRS is {kind}: is `crs` right?"
    raise Invalid("missing-column", f"no column is recognised as {' or '.join(missing)}", help)


def check_height_unit(layout: Layout, used: bool = True) -> None:
    """Heights that are not `used` only pass through, so their header may have a remark."""
    if "height" in layout.roles:
        if used and layout.height_remarks:
            raise unknown_statement(layout.columns[layout.roles["height"]], layout.height_remarks)
        name, remedy = layout.columns[layout.roles["height"]], "set `height_unit` in the `read` step"
        check_length_unit(name, abs(layout.height_scale), remedy, layout.ignored_words)


def check_length_unit(header: str, metres: float, remedy: str, ignored: Sequence[str] = ()) -> None:
    if not all(same_length(stated, metres) for stated in stated_lengths(words(header, ignored))):
        raise contradiction(header, remedy)


def require_length_unit(header: str, metres: float, ignored: Sequence[str]) -> None:
    """For a column that a step reads, and cannot convert."""
    check_length_unit(header, metres, f"this step takes units of {metres:.6g} m: convert the values", ignored)
    if others := other_units(words(header, ignored), of_angles=False):
        raise unknown_statement(header, others)


def check_velocity_unit(header: str, metres_a_year: float) -> None:
    stated = re.search(r"(?<![a-z])(m|cm|mm)[/_ ]?(?:yr|year|y|a|ano)(?![a-z])", _unaccented(header))
    if stated and not same_length(LENGTHS[stated[1]], metres_a_year):
        raise contradiction(header, "set `velocity_unit` to agree with it")
