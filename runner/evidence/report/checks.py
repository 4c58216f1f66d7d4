"""Checks in words."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ....schemas.record import Check
from .wording import Words

_BOUND = re.compile(r"(within|min|max|equals) ([^,]+)")


@dataclass(frozen=True)
class Worded:
    name: str
    limit: str
    found: str
    check: Check
    worst: list[str]


def worded(_: Words, check: Check) -> Worded:
    found = _.figure(check.found, check.unit) if check.compared and check.found is not None else _("nothing to compare")
    worst = [
        f"{_place(_, one.where)}: {_.figure(one.value, check.unit)}"
        if check.unit or one.value
        else _place(_, one.where)
        for one in check.worst
    ]
    return Worded(_name(_, check.name), _limit(_, check.limit), found, check, worst)


def sentences(_: Words, checks: Sequence[Worded]) -> list[tuple[bool, str]]:
    """Whether each passed, and what it found: failures first, then the workflow's own, then second opinions."""
    agreed = [one for one in checks if one.check.passed and one.check.name.startswith("cross-check")]
    said = []
    for one in sorted((one for one in checks if one not in agreed), key=lambda one: one.check.passed):
        check, values = one.check, {"name": one.name, "found": one.found, "limit": one.limit}
        if check.unit and check.compared > 1:
            values["found"] = _("{size} in the worst of {count} cases", size=one.found, count=_.number(check.compared))
        if check.passed:
            said.append((True, _("{name}: {found}. It meets the limit ({limit}).", **values)))
        else:
            said.append((False, _("{name}: {found}. It does not meet the limit ({limit}).", **values)))
    if gaps := [one.check.found or 0.0 for one in agreed if one.check.unit]:
        size = _.figure(max(gaps), "m")
        said.append((True, _("Largest difference in the steps that PROJ recomputed independently: {size}.", size=size)))
    if any(not one.check.unit for one in agreed):
        said.append((True, _("Output was read back by another program, which found no difference.")))
    return list(dict.fromkeys(said))


def _place(_: Words, where: str) -> str:
    if found := re.fullmatch(r"row (\d.*)", where, re.DOTALL):
        return _("row {row}", row=found[1])
    if found := re.fullmatch(r"layer (.*), feature (\d.*)", where, re.DOTALL):
        return _("layer {layer}, feature {row}", layer=found[1], row=found[2])
    return _.message(where)


def _name(_: Words, name: str) -> str:
    known = {
        "rows": _("number of rows"),
        "rejected": _("rejected rows"),
        "shift": _("change of position"),
        "round_trip": _("error after transforming there and back"),
        "control": _("distance from the control points"),
        "control height": _("difference in height from the control points"),
        "missing control points": _("missing control points"),
        "easting": _("easting"),
        "northing": _("northing"),
        "latitude": _("latitude"),
        "longitude": _("longitude"),
        "height": _("height"),
        "misclosure_arcsec": _("misclosure of each triangle"),
        "worst_misclosure_arcsec": _("largest misclosure of a triangle"),
        "angular_misclosure_arcsec": _("angular misclosure"),
        "linear_misclosure": _("linear misclosure"),
        "relative_precision": _("relative precision"),
        "worst_closing_error": _("largest closing error"),
        "worst_leave_one_out": _("largest error of a point left out of the fit"),
        "rms_leave_one_out": _("RMS error of points left out of the fit"),
        "worst_residual": _("largest residual"),
        "rms_residual": _("RMS residual"),
        "sigma0": _("standard deviation of unit weight"),
        "blunders": _("blunders"),
        "folds": _("places where the model folds"),
        "failed_tests": _("failed χ² tests"),
        "worst_ellipse_95": _("largest semi-axis of a 95 % ellipse"),
        "worst_relative_ellipse_95": _("largest semi-axis of a relative 95 % ellipse"),
        "worst_height_sigma": _("largest standard deviation of a height"),
        "worst_studentised": _("largest studentised residual"),
        "worst_correction": _("largest correction to a station"),
        "worst_datum_correction": _("largest correction to a datum station"),
        "weighted_stations": _("weighted stations"),
        "unobserved_control": _("fixed stations that nothing observes"),
        "unchecked": _("observations that nothing checks"),
        "points": _("common points"),
        "redundancy": _("degrees of freedom"),
        "worst_distortion": _("largest distortion"),
    }
    if words := known.get(name.partition(".")[2] or name):
        return words
    if name.startswith("cross-check"):
        return _.message(name)
    return _("value of “{name}”", name=name)


def _limit(_: Words, limit: str) -> str:
    if limit == "none":
        return _("none")
    bounds = [_BOUND.fullmatch(part) for part in limit.split(", ")]
    if limit.endswith("PROJ") or not all(bounds):
        return _.decimals(_.message(limit))
    parts = []
    for bound in filter(None, bounds):
        size = _.decimals(bound[2]).replace(" arcsec", "″").replace(" ", "\N{NO-BREAK SPACE}")
        words = {"min": _("at least {size}", size=size), "equals": _("exactly {size}", size=size)}
        words["within"] = _("none") if size == "0" else _("within {size}", size=size)
        parts.append(words.get(bound[1], _("at most {size}", size=size)))
    return _.listing(parts)
