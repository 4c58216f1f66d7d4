"""Slips that show in the tables, before any adjustment. Each could be meant, so each is only a warning."""

import re
from collections.abc import Mapping

import numpy as np

from ....formats.field.rounds import GROSS_ANGLE
from ....formats.field.source import FieldSource
from ....formats.table.roles import plain_name
from ....geodesy.arrays import wrap_radians
from ....geodesy.network.observations import Kind
from ....schemas.basics.diagnostics import excerpt
from ...protocol import Context, Findings, Table
from ..names import spelling
from .survey import Survey

_SIGMA = r"sigma.*|σ.*|std.*|standard(dev|err).*|desv.*|sd(ev|[enhuxyz]|east.*|north.*|height)?|precision|accuracy"
_HEIGHT = r"(?=h|alt|.*(h|ht|hgt)$)"
_LOOKS = {
    "sigma": re.compile(_SIGMA),
    "instrument_height": re.compile(rf"hi|ih|ai|{_HEIGHT}.*(ins|aparato|teodolito|setup).*"),
    "target_height": re.compile(rf"h[trps]|th|a[ps]|{_HEIGHT}.*(target|tgt|prism|refl|rod|pole|jalon|baston|senal).*"),
}


def warn_of_unread(context: Context, table: Table, at: Mapping[str, int], roles: Mapping[str, str]) -> None:
    """`roles` are the ones to look for, each with the way to have it read."""
    for position, header in enumerate(table.layout.columns):
        for role, help in roles.items():
            if position not in at.values() and _LOOKS[role].fullmatch(plain_name(header[:200])):
                message = f"{table.source.name}: the column `{excerpt(header)}` is not read, but looks like `{role}`"
                context.warn("unread-column", message, help)


def warn_of_slips(survey: Survey, findings: Findings) -> None:
    rows = survey.observed.tables[0]
    if not isinstance(rows.table.source, FieldSource):  # whose reader has said so already
        _missing_heights(survey, findings)
        _mixed_sets(survey, findings)
    network, columns = survey.network, survey.table.table.layout.columns
    weighted = (np.isfinite(survey.padded(survey.listed.sigmas, np.nan)) & network.observed & ~network.fixed).any(
        axis=1
    )
    findings.results["weighted_stations"] = count = int(weighted.sum())
    if count and any("ellipse_" in column for column in columns):
        message = f"the stations' table looks like an adjustment's result, and its sigmas weight stations: {count:,}"
        help = "if it came from these observations, they count twice and the ellipses shrink. Remove its sigmas."
        findings.warn("reused-result", message, help)


def _missing_heights(survey: Survey, findings: Findings) -> None:
    """A table with no heights at all is from mark to mark."""
    rows, seen = survey.observed.tables[0], survey.observed.observations
    if not (seen.instrument.any() or seen.target.any()):
        return
    empty = np.array([[not text for text in rows.texts(f"{end}_height")] for end in ("instrument", "target")])
    has_one = seen.of(Kind.HEIGHT_DIFFERENCE) & ((seen.instrument != 0) | (seen.target != 0))
    needed = seen.of(Kind.SLOPE_DISTANCE, Kind.ZENITH_ANGLE) | has_one
    lacking = np.flatnonzero(needed[: len(rows)] & empty.any(axis=0))
    if len(lacking):
        message = f"rows that lack `instrument_height` or `target_height`, which is taken as 0: {len(lacking):,}"
        help = "give both on every slope distance and zenith angle; write 0 where that is meant."
        findings.warn("missing-heights", f"{message}; the first is {survey.describe(int(lacking[0]))}", help)


def _mixed_sets(survey: Survey, findings: Findings) -> None:
    seen = survey.observed.observations
    rows = np.flatnonzero(seen.kind == Kind.DIRECTION)
    keys = seen.orientation[rows] * len(survey.ids) + seen.end[rows]
    _, first, same = np.unique(keys, return_index=True, return_inverse=True)
    earlier = rows[first[same]]
    turns = np.degrees(np.abs(wrap_radians(seen.value[rows] - seen.value[earlier])))
    for at in np.flatnonzero(turns > GROSS_ANGLE)[:1].tolist():
        one, other = survey.describe(int(rows[at])), survey.describe(int(earlier[at]))
        help = "if the instrument was set up again, give those rows another `set`. Reduce the second face to the first."
        findings.warn("mixed-sets", f"{one} is {turns[at]:.4f}° from {other}, in the same set", help)


def similar_names(survey: Survey) -> str:
    """Words for the new stations that may be listed ones, which nothing observes; empty if there are none."""
    observed, is_placed = survey.network.observed.any(axis=1), np.isfinite(survey.network.given).any(axis=1)
    idle = {spelling(name): name for name in survey.named(np.flatnonzero(is_placed & ~observed))}
    new = survey.named(np.flatnonzero(observed & ~is_placed)) if idle else []
    pairs = [f"`{excerpt(name)}` / `{excerpt(idle[spelling(name)])}`" for name in new if spelling(name) in idle]
    if not pairs:
        return ""
    return f"new stations are named almost like listed ones that nothing observes: {', '.join(pairs[:12])}"
