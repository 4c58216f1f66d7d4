"""What an adjustment leaves for the record, for `check` and for the report."""

from functools import partial
from pathlib import Path

import numpy as np

from ....geodesy.network.observations import ANGULAR, Kind
from ....geodesy.network.planes import Plane
from ....geodesy.network.snooping import MOST_BLUNDERS, Blunder
from ....schemas.basics.diagnostics import counted, quoted
from ....schemas.record import Json
from ...protocol import Findings
from .corrections import report_corrections
from .solving import Adjusted
from .tables import ARCSECONDS, Tables
from .variances import extremes, report_variances

PLAIN_RESULTS = (
    *("stations", "observations", "unknowns", "datum_defect", "iterations", "redundancy", "least_redundancy"),
    *("sigma0", "variance_factor", "chi_squared", "low", "high", "probability", "failed_tests"),
    *("worst_studentised", "unchecked", "omitted", "unobserved", "unobserved_control", "weighted_stations"),
)
_LISTED = 15  # of the worst residuals


def report(tables: Tables, findings: Findings) -> None:
    survey, statistics, _ = adjusted = tables.adjusted
    solution, network = statistics.solution, survey.network
    findings.results |= {
        "stations": int(network.observed.any(axis=1).sum()),
        "observations": int(solution.used.sum()),
        "unknowns": len(network.owners),
        "datum_defect": solution.defect,
        "redundancy": solution.redundancy,
        "iterations": solution.iterations,
    }
    report_variances(adjusted, findings)
    _name_blunders(adjusted, findings)
    # The zeros of fixed stations must not pass a limit for coordinates that nothing estimated.
    is_free = network.unknowns[:-1] >= 0
    across = is_free[:, 0] | is_free[:, 1]
    findings.results |= extremes(
        worst_studentised=np.abs(statistics.studentised),
        worst_ellipse=tables.ellipses.major[across],
        worst_ellipse_95=tables.ellipses.major[across] * statistics.to_95,
        worst_relative_ellipse_95=tables.relative[0].major[across[tables.lines[0]].any(axis=0)] * statistics.to_95,
        worst_height_sigma=tables.sigmas[is_free[:, 2], 2],
    )
    findings.results["least_redundancy"] = float(np.nanmin(statistics.redundancies))
    findings.results["unchecked"] = int(np.sum(statistics.redundancies == 0))
    worst = np.argsort(-np.nan_to_num(np.abs(statistics.studentised)), kind="stable")[:_LISTED]
    findings.results["worst_residuals"] = [
        _observation(adjusted, row) | _residual(adjusted, row)
        for row in worst.tolist()
        if statistics.redundancies[row] > 0
    ]
    report_corrections(adjusted, findings)
    _warn_of_unobserved(adjusted, findings)
    if network.observed[:, 0].any():
        findings.pictures["ellipses"] = partial(_draw, tables)


def _observation(adjusted: Adjusted, row: int) -> dict[str, Json]:
    survey, seen = adjusted.survey, adjusted.survey.network.observations
    rows, position = survey.observed.origin(row)
    ends = survey.named(np.array([seen.start[row], seen.end[row], seen.back[row]]))
    return {
        "file": Path(rows.table.source.name).name,
        "line": int(rows.batch.rows[position]),
        "kind": Kind(seen.kind[row]).name.lower(),
        **{role: name for role, name in zip(("from", "to", "back"), ends, strict=True) if name},
        "unit": "arcsec" if seen.kind[row] in ANGULAR else "m",
    }


def _small(adjusted: Adjusted, row: int, value: float) -> float:
    """In metres or arc-seconds."""
    return float(value * (ARCSECONDS if adjusted.survey.network.observations.kind[row] in ANGULAR else 1))


def _residual(adjusted: Adjusted, row: int) -> dict[str, Json]:
    statistics = adjusted.statistics
    return {
        "residual": _small(adjusted, row, statistics.solution.residuals[row]),
        "studentised": float(statistics.studentised[row]),
        "redundancy": float(statistics.redundancies[row]),
        "detectable": _small(adjusted, row, statistics.detectable[row]),
    }


def _name_blunders(adjusted: Adjusted, findings: Findings) -> None:
    blunders = adjusted.blunders
    findings.results["blunders"] = [
        _observation(adjusted, one.row)
        | {"error": _small(adjusted, one.row, one.error), "standardised": one.standardised}
        for one in blunders
    ]
    for blunder in blunders[:_LISTED]:
        _warn_of(blunder, adjusted, findings)
    if len(blunders) > _LISTED:
        help = f"the record lists them, up to {MOST_BLUNDERS}. So many may mean that the sigmas are too small."
        findings.warn("blunders", f"{counted(len(blunders), 'blunder')} in all", help)


def _warn_of(blunder: Blunder, adjusted: Adjusted, findings: Findings) -> None:
    survey, size = adjusted.survey, _small(adjusted, blunder.row, blunder.error)
    error = f"{size:+.1f}″" if survey.network.observations.kind[blunder.row] in ANGULAR else f"{size:+.4f} m"
    if survey.spec.outliers == "remove":
        message, help = (
            f"{survey.describe(blunder.row)} is left out as a blunder of {error}",
            "check it, or observe it again.",
        )
    else:
        message = f"{survey.describe(blunder.row)} looks like a blunder of {error}"
        help = "correct it, or set `outliers: remove`. It is still in the adjustment."
    if len(blunder.rivals):
        rivals = "; ".join(survey.describe(row) for row in blunder.rivals[:4].tolist())
        help += f"\nThe network cannot tell it from {rivals}."
    findings.warn("blunders", message, help)


def _warn_of_unobserved(adjusted: Adjusted, findings: Findings) -> None:
    survey, network = adjusted.survey, adjusted.survey.network
    idle = ~(network.observed | network.fixed).any(axis=1)
    omitted = findings.results["omitted"]
    names = [name for name in survey.named(np.flatnonzero(idle)) if isinstance(omitted, list) and name not in omitted]
    findings.results["unobserved"] = names
    unused = network.fixed.any(axis=1) & ~network.observed.any(axis=1)
    findings.results["unobserved_control"] = [*survey.named(np.flatnonzero(unused))]
    if names:
        message = f"no observation reaches {counted(len(names), 'station')}: {quoted(names, 12)}"
        findings.warn("unobserved-stations", message, "they are copied as they were given. Check the names.")


def _draw(tables: Tables, suffix: str) -> bytes:
    from ....formats.pictures.ellipses import network_with_ellipses

    survey, statistics, _ = tables.adjusted
    coordinates, (major, minor, bearing) = statistics.solution.coordinates, tables.ellipses
    places = Plane.amid(survey.world, coordinates).flat(coordinates)[:, :2]
    ellipses = np.column_stack([major * statistics.to_95, minor * statistics.to_95, bearing])
    places = np.where(survey.network.observed[:, :1], places, np.nan)
    return network_with_ellipses(survey.ids, places, tables.lines[0], survey.network.fixed[:, 0], ellipses, suffix)
