"""Finds the other columns of an angle that is split: its minutes, its seconds and its hemisphere."""

import re
from collections.abc import Sequence
from itertools import takewhile

from ...schemas.basics.angles import AXIS_OF, HEMISPHERES, Axis
from .statements import Word, folded, meanings, restated, words

_SHORT = {"m": "minutes", "mm": "minutes", "s": "seconds"}
_UNNAMED = re.compile(r"\s*(?:(?:column_|unnamed: ?|field_?)[0-9]+)?\s*", re.IGNORECASE)
_SIDES = {"latitude": "ns|nortesur|northsouth", "longitude": "e[wo]|[wo]e|esteoeste|eastwest"}


def part_named(header: str) -> str | None:
    """`degrees`, `minutes` or `seconds`, for a header such as `min`, `Lat (')` or `seg.1`."""
    found = _words(header)
    if spelled := meanings(found, "part") - {"hemisphere"}:  # in `Minutos S`, the letter is no seconds
        found = [word for word in found if word.text not in _SHORT or _SHORT[word.text] in spelled]
    for word in reversed(found):
        if word.kind == "angle" and (word.meaning == "degree" or word.text == "dd"):
            return "degrees"
        if part := word.meaning if word.kind == "part" else _SHORT.get(word.text):
            return part
    return None


def subject(header: str) -> str:
    """What a header names, without the part: `lat` for `lat_min`."""
    found = _words(header)
    if meanings(found, "part"):  # `Minutos decimales` are minutes
        found = [word for word in found if word.meaning != "decimal"]
    return "".join(word.text for word in found if not (part_named(word.text) or word.text.isdecimal()))


def sides_named(header: str) -> set[str]:
    """The hemispheres in a header of minutes, such as `Minutos S`."""
    found = _words(header)
    return meanings(found, "direction") if "minutes" in meanings(found, "part") else set()


def _words(header: str) -> list[Word]:
    header = re.sub(r"(?i)\b(min|se[gc]|sg|[ms])[0-9]\b", r"\1", header)  # a repeated header may be numbered
    return words(re.sub(r"(?i)\b(lat|long?)([ms])\b", r"\1 \2", header))


def following_parts(columns: Sequence[str], at: int, sample: Sequence[Sequence[str]] = ()) -> tuple[int, ...]:
    """The minutes and any seconds of this column of degrees: straight after it, or else under its own name."""
    after, found = columns[at + 1 : at + 3], list[int]()
    degrees = cells_at(sample, at)
    if degrees and all(re.search(r"[.,][0-9]*[1-9]|[0-9][^0-9.,]+[0-9]", cell) for cell in degrees):
        return ()  # whole angles already, beside some other `min`
    # A header that was merged over several cells leaves the others blank.
    for _ in takewhile(_UNNAMED.fullmatch, after):
        cells = cells_at(sample, at + 1 + len(found))
        if not (cells and re.match(r"-?[0-5]?[0-9](?![0-9])", cells[0])):
            break
        found.append(at + 1 + len(found))
    if found:
        return tuple(found)
    # The minutes of a latitude or longitude may state its hemisphere, and the seconds repeat it.
    sides = sides_named(after[0]) if after and meanings(words(columns[at]), "name") & set(_SIDES) else set[str]()
    for header, part in zip(after, ("minutes", "seconds"), strict=False):
        bare = restated(header, {word: "" for word in words(header) if word.meaning in sides})
        if part_named(header) != part or not _same_subject(bare, columns[at]):
            break
        found.append(at + 1 + len(found))
    return tuple(found) or _parts_elsewhere(columns, at)


def _parts_elsewhere(columns: Sequence[str], at: int) -> tuple[int, ...]:
    """As in `lat, lon, lat_min, lat_sec, lon_min, lon_sec`."""
    if part_named(columns[at]) not in (None, "degrees") or not (name := subject(columns[at])):
        return ()
    parts = {part_named(header): i for i, header in enumerate(columns) if i != at and subject(header) == name}
    return (parts["minutes"], parts["seconds"]) if {"minutes", "seconds"} <= parts.keys() else ()


def _same_subject(part: str, whole: str) -> bool:
    mine, theirs = (meanings(words(header), "name") & set(_SIDES) for header in (part, whole))
    return subject(whole).startswith(subject(part)) or bool(mine and mine == theirs)


def hemisphere_column(
    columns: Sequence[str], positions: Sequence[int], axis: Axis, sample: Sequence[Sequence[str]]
) -> int | None:
    """The column that holds the hemisphere of the angle at these positions."""
    beside = (positions[-1] + 1, positions[0] - 1)
    for at in dict.fromkeys([*beside, *range(len(columns))]):
        if at in positions or not 0 <= at < len(columns):
            continue
        letters, found = re.sub("[^a-z]", "", folded(columns[at])), words(columns[at])
        axes = {AXIS_OF.get(HEMISPHERES.get(cell.upper().rstrip("."), "")) for cell in cells_at(sample, at)}
        names = meanings(found, "name") & set(_SIDES)
        says_so = "hemisphere" in meanings(found, "part") or bool(names and re.search("dir|ref", letters))
        if re.fullmatch(f"(?:lat|long?|hem[a-z]*)?(?:{_SIDES[axis]})", letters) or (says_so and names == {axis}):
            fits = axis in axes or not sample
        elif says_so:
            fits = not names and (axis in axes if sample else at == beside[0])
        else:  # beside a split angle, a column of nothing but its letters needs no header
            fits = at in beside and len(positions) > 1 and axes == {axis} and len(letters) < 2
        if fits:
            return at
    return None


def cells_at(sample: Sequence[Sequence[str]], position: int) -> list[str]:
    """Those that are not empty."""
    return [cell for row in sample if position < len(row) and (cell := row[position].strip())]
