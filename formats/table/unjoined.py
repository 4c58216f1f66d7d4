"""Notices, from the values, an angle whose minutes or seconds may lie in columns that were not joined to it."""

import re
from collections.abc import Collection, Mapping, Sequence

from ...schemas.basics.angles import Axis
from ...schemas.basics.diagnostics import Diagnostic, Invalid, quoted
from .measures import AngleColumn
from .notation import is_value
from .parts import cells_at, part_named, subject
from .statements import folded

_WHOLE = re.compile(r"[^0-9.,]*[0-9]{1,3}(?:[.,]0*)?[^0-9]*")
_UP_TO_SIXTY = re.compile(r"""[-−]?(?:[0-5]?[0-9](?:[.,][0-9]*)?|60(?:[.,]0*)?) ?['"′″’”´]* ?[NSEWO]?""")
_HINT = re.compile(r"minut|segund|second|(?<![a-z])(?:lat|long?)?(?:mi?n|se?g|sec)s?(?:lat|long?)?(?![a-z])")


def check_unjoined(
    columns: Sequence[str],
    sample: Sequence[Sequence[str]],
    angles: Mapping[Axis, AngleColumn],
    taken: Collection[int],
    listed: Collection[str],
) -> tuple[Diagnostic, ...]:
    """Refuses if the headers hint at it too, and else warns. The workflow has `listed` the columns of some angles."""
    whole = [angle for axis, angle in angles.items() if axis not in listed and _may_go_on(angle, sample)]
    if not whole:
        return ()
    spare = [at for at in range(len(columns)) if at not in taken and _may_be_part(cells_at(sample, at))]
    hinted = [at for at in spare if _hints(columns, at)]
    first, second = sorted(angles.values(), key=lambda angle: angle.positions[0])
    after = [angle.positions[-1] + 1 for angle in whole]
    if len(first.cells) == 1 and first.positions[0] + 1 == second.positions[0]:
        # What follows `lat, lon` must serve both.
        after = [after[-1], after[-1] + 1] if first in whole and second in whole else []
        named, is_likely = [], bool(after)
    else:
        is_short = len(whole[0].positions) < max(len(first.positions), len(second.positions))  # beside the other
        named, is_likely = [at for at in hinted if at in after or is_short], len(whole) == 2 or is_short
    help = (
        "list each angle's columns, by name or position: `columns: {latitude: [2, 3, 4], longitude: [5, 6, 7]}`.\n"
        "If the angles are complete as they are read, list only those columns, as in `latitude: [2]`."
    )
    if named := hinted if len(whole) == 2 and len(hinted) > 1 else named:
        names = quoted(columns[at] for at in named)
        message = f"the angles have no fractions, and {names} may hold their minutes or seconds"
        raise Invalid("ambiguous-column", message, help, "columns")
    # With no hint from the headers, a sign is enough to show that a column is something else.
    if is_likely and all(at in spare and not any("-" in cell for cell in cells_at(sample, at)) for at in after):
        names = quoted(columns[at] for at in after)
        message = f"the angles have no fractions, and {names} may hold their minutes or seconds, but were not joined"
        return (Diagnostic("whole-angles", message, help),)
    return ()


def check_observed(
    columns: Sequence[str], sample: Sequence[Sequence[str]], angle: AngleColumn, taken: Collection[int]
) -> None:
    """For an angle in a field book, where whole degrees are common enough to need a header's hint."""
    at = angle.positions[-1] + 1
    is_spare = at < len(columns) and at not in taken and _may_be_part(cells_at(sample, at))
    name = columns[angle.positions[0]]
    is_akin = is_spare and len(angle.positions) > 1 and subject(columns[at]).startswith(subject(name) or " ")
    if is_spare and (is_akin or _hints(columns, at)) and _may_go_on(angle, sample):
        message = f"`{name}` has no fractions, and `{columns[at]}` may hold its minutes or seconds"
        help = "if so, head its other columns `min` and `sec`; if not, move that column elsewhere."
        raise Invalid("ambiguous-column", message, help)


def _may_go_on(angle: AngleColumn, sample: Sequence[Sequence[str]]) -> bool:
    cells = [cell for cell in cells_at(sample, angle.positions[-1]) if is_value(cell)]  # not a footer's words
    is_open = len(angle.positions) < 3 and angle.unit not in ("gon", "rad")
    return is_open and bool(cells) and all(map(_WHOLE.fullmatch, cells))


def _may_be_part(cells: Sequence[str]) -> bool:
    """By most of them, so that a footer or a slip does not hide the others."""
    return 2 * sum(bool(_UP_TO_SIXTY.fullmatch(cell)) for cell in cells) > len(cells)


def _hints(columns: Sequence[str], at: int) -> bool:
    header = folded(columns[at])
    if "min" in header and header.replace("min", "max") in map(folded, columns):
        return False  # a minimum
    is_bare = subject(header)[:3] in ("", "lat", "lon")  # unlike `depth (m)`
    return (is_bare and part_named(header) in ("minutes", "seconds")) or bool(_HINT.search(header))
