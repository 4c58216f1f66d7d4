"""From a survey to its adjustment, or to words for why it has none."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ....geodesy.arrays import Floats
from ....geodesy.network.adjustment import Adjuster
from ....geodesy.network.control import suspect_control
from ....geodesy.network.network import Fault
from ....geodesy.network.placing import require_apart, start_coordinates
from ....geodesy.network.snooping import Blunder, snoop
from ....geodesy.network.statistics import Statistics
from ....schemas.basics.diagnostics import DataError, counted, data_error, quoted
from ...protocol import Findings
from .slips import similar_names
from .survey import Survey

_ASTRAY = 1e4  # a variance factor that may come from a false minimum, near poor start coordinates
_CODES = {
    "unfixed": "unfixed-station",
    "ambiguous": "unfixed-station",
    "disconnected": "disconnected-network",
    "defect": "datum-defect",
    "coincident": "coincident-points",
    "outside": "outside-domain",
    "diverging": "not-converged",
}
_WAYS_OUT = {
    "position": "set `fixed` to `position` or `all` for a known station.",
    "height": "give one station a height, and set its `fixed` to `height` or `all`.",
    "rotation": "fix a second station, or observe a `bearing`.",
    "scale": "fix a second station, or observe a distance.",
    "tilt": "fix the heights of three stations that are not in line, or observe zenith angles.",
}


class Adjusted(NamedTuple):
    survey: Survey
    statistics: Statistics
    blunders: list[Blunder]


def solved(survey: Survey, findings: Findings) -> Adjusted:
    spec, omitted, similar = survey.spec, [], similar_names(survey)
    while True:
        try:
            survey, adjuster, whole = _adjusted(survey)
            break
        except Fault as fault:
            can_omit = spec.on_unfixed == "omit" and fault.cause in ("unfixed", "ambiguous", "disconnected")
            if not can_omit or not len((rest := survey.without(fault.stations)).observed.observations):
                raise _in_words(fault, survey, findings.step, similar) from None
            survey, omitted = rest, omitted + survey.named(fault.stations)
    if similar:
        findings.warn("similar-names", similar, "if they are the same stations, spell them alike.")
    findings.results["omitted"] = omitted
    if omitted:
        message = f"left out, since the observations do not fix them: {quoted(omitted, 12)}"
        findings.warn("omitted-stations", message, "they have no coordinates in the result.")
    blunders, clean = snoop(adjuster, whole, spec.significance)
    if (test := whole.test(spec.significance)) and test.verdict == "high":
        # One blunder is as simple an explanation, so a station has to do about as well as that.
        to_beat = clean.chi_squared + 1 if len(blunders) == 1 else np.inf
        _warn_of_control(survey, suspect_control(whole, spec.significance, to_beat), findings)
    return Adjusted(survey, clean if spec.outliers == "remove" else whole, blunders)


def _warn_of_control(survey: Survey, moves: dict[int, float], findings: Findings) -> None:
    for station, move in moves.items():
        message = (
            f"the χ² test passes if the fixed station `{survey.ids[station]}` is freed; it then moves by {move:.3f} m"
        )
        help = "check its coordinates and its mark, before blaming the observations. Free it, or give it sigmas."
        findings.warn("suspect-control", message, help)


def _adjusted(survey: Survey) -> tuple[Survey, Adjuster, Statistics]:
    """Approximate coordinates that lead nowhere, or to a very poor fit, are tried against our own."""
    network, found, first = survey.network, None, None
    rough = (
        network.observed
        & ~network.fixed
        & ~network.datum[:, None]
        & np.isnan(survey.padded(survey.listed.sigmas, np.nan))
    )
    rough[:, :2] = rough[:, :2].all(axis=1, keepdims=True)
    try:
        found = _from(survey, network.given)
    except Fault as fault:
        first = fault
    is_astray = first.cause in ("diverging", "coincident", "unfixed") if first else _factor(found) > _ASTRAY
    if is_astray and np.isfinite(network.given[rough]).any():
        with suppress(Fault):
            found = min(found, _from(survey, np.where(rough, np.nan, network.given)), key=_factor)
    if found is None:
        raise first or AssertionError
    return found


def _factor(found: tuple[Survey, Adjuster, Statistics] | None) -> float:
    return found[2].chi_squared / max(found[2].solution.redundancy, 1) if found else np.inf


def _from(survey: Survey, given: Floats) -> tuple[Survey, Adjuster, Statistics]:
    starts = start_coordinates(survey.network, given)
    require_apart(survey.network, starts)
    survey = survey.with_sigmas(starts)
    adjuster = Adjuster(survey.network, starts)
    solution = adjuster.adjust(starts, np.ones(len(survey.network.observations), bool))
    return survey, adjuster, Statistics(solution, survey.spec.variance == "a_posteriori")


def _in_words(fault: Fault, survey: Survey, label: str, similar: str) -> DataError:
    names, count = quoted(survey.named(fault.stations), 12), counted(len(fault.stations), "station")
    touching = survey.network.observations.touching(np.isin(np.arange(len(survey.ids)), fault.stations))
    rows = np.flatnonzero(touching)[:1] if fault.observations is None else fault.observations
    where = "; ".join(survey.describe(row) for row in rows.tolist())
    match fault.cause:
        case "unfixed":
            message = f"the observations do not fix {count}: {names}; see {where}"
            help = "check the names; add observations or approximate coordinates; or set `on_unfixed: omit`."
        case "ambiguous":
            message = f"the observations allow two mirrored places for {count}: {names}; see {where}"
            help = "give approximate coordinates in the stations' table."
        case "disconnected":
            message = f"a part of the network is joined to no known station: {names}; see {where}"
            help = "check the names. Observe a line to the rest, or fix stations in this part."
        case "defect":
            message = f"the datum is not defined: nothing fixes {quoted(fault.freedoms)} for {count}: {names}"
            ways = [_WAYS_OUT[freedom] for freedom in fault.freedoms]
            if survey.network.datum.any():
                ways.append("Or give this part more `datum` stations with coordinates: it has too few.")
            else:
                ways.append("For a free network, set `fixed` to `datum` for several stations with coordinates.")
            help = "\n".join(ways)
        case "coincident":
            message = f"two stations are at one place, so that there is no sight between them: {names}; see {where}"
            help = "check the names, and the stations' coordinates."
        case "outside":
            message, help = f"these stations are outside the CRS: {names}", "check their coordinates."
        case "diverging":
            message = f"the iteration does not settle; the observations furthest from the start coordinates are {where}"
            help = "check those, `angle_unit`, the order of the axes, and the stations' coordinates."
    if similar and fault.cause in ("unfixed", "disconnected", "defect"):  # which a misspelt name can cause
        help = f"{similar}\n{help}"
    return data_error(_CODES[fault.cause], f"{label}: {message}", help)
