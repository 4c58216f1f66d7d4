"""What an adjustment leaves for the record, for `check` and for the report."""

from functools import partial
from pathlib import Path

import numpy as np

from ....geodesy.arrays import Floats, Mask
from ....geodesy.network.observations import ANGULAR, BASELINE, COORDINATES, Kind
from ....geodesy.network.planes import Plane
from ....geodesy.network.snooping import MOST_BLUNDERS, Blunder
from ....geodesy.network.statistics import VarianceTest
from ....schemas.basics.diagnostics import counted, quoted
from ....schemas.record import Json
from ...protocol import Findings
from .solving import Adjusted
from .tables import ARCSECONDS, Tables

PLAIN_RESULTS = (
    *("stations", "observations", "unknowns", "datum_defect", "iterations", "redundancy", "least_redundancy"),
    *("sigma0", "variance_factor", "chi_squared", "low", "high", "probability", "failed_tests"),
    *("worst_studentised", "unchecked", "omitted", "unobserved"),
)
_GROUPS = {Kind(i).name.lower(): (Kind(i),) for i in range(Kind.DX)} | {"baseline": BASELINE, "station": COORDINATES}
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
    _test_variances(adjusted, findings)
    _name_blunders(adjusted, findings)
    findings.results |= _extremes(
        worst_studentised=np.abs(statistics.studentised),
        worst_ellipse=tables.ellipses.major,
        worst_ellipse_95=tables.ellipses.major * statistics.to_95,
        worst_relative_ellipse_95=tables.relative[0].major * statistics.to_95,
        worst_height_sigma=tables.sigmas[:, 2],
    )
    findings.results["least_redundancy"] = float(np.nanmin(statistics.redundancies))
    findings.results["unchecked"] = int(np.sum(statistics.redundancies == 0))
    worst = np.argsort(-np.nan_to_num(np.abs(statistics.studentised)), kind="stable")[:_LISTED]
    findings.results["worst_residuals"] = [
        _observation(adjusted, row) | _residual(adjusted, row)
        for row in worst.tolist()
        if statistics.redundancies[row] > 0
    ]
    _warn_of_unobserved(adjusted, findings)
    if network.observed[:, 0].any():
        findings.pictures["ellipses"] = partial(_draw, tables)


def _extremes(**values: Floats) -> dict[str, float]:
    return {name: float(np.nanmax(sizes)) for name, sizes in values.items() if np.isfinite(sizes).any()}


def _figures(test: VarianceTest | None) -> dict[str, Json]:
    if test is None:
        return {}
    return {
        "sigma0": test.factor**0.5,
        "variance_factor": test.factor,
        "chi_squared": test.chi_squared,
        "chi_squared_limits": dict(zip(("low", "high"), test.limits, strict=True)),
        "probability": test.probability,
        "chi_squared_test": test.verdict,
    }


def _test_variances(adjusted: Adjusted, findings: Findings) -> None:
    """The kinds share the significance, so that a sound network seldom fails for any."""
    survey, statistics, _ = adjusted
    seen, significance = survey.network.observations, survey.spec.significance
    groups = {
        name: rows for name, kinds in _GROUPS.items() if (rows := seen.of(*kinds) & statistics.solution.used).any()
    }
    whole = statistics.test(significance)
    tests = {name: statistics.test(significance / len(groups), rows) for name, rows in groups.items()}
    findings.results |= _figures(whole)
    findings.results["kinds"] = {name: _kind(adjusted, rows) | _figures(tests[name]) for name, rows in groups.items()}
    if whole is None:
        help = "nothing checks them, and the sigmas are the stated ones. Observe more."
        findings.warn("no-redundancy", "there are just enough observations, so the network cannot be judged", help)
        return
    findings.results["failed_tests"] = [
        name for name, test in {"all": whole, **tests}.items() if test and test.verdict == "high"
    ]
    if whole.verdict == "high":
        message = f"the residuals are {whole.factor**0.5:.3g} times what the sigmas allow, which fails the χ² test"
        findings.warn(
            "variance-test", message, "look for blunders, a wrong fixed station, or sigmas that are too small."
        )


def _kind(adjusted: Adjusted, rows: Mask) -> dict[str, Json]:
    statistics, is_angular = adjusted.statistics, adjusted.survey.network.observations.kind[rows.argmax()] in ANGULAR
    sizes = {"worst_residual": np.abs(statistics.solution.residuals), "worst_detectable": statistics.detectable}
    worst = {
        name + "_arcsec" * is_angular: size[rows] * (ARCSECONDS if is_angular else 1) for name, size in sizes.items()
    }
    return {
        "observations": int(rows.sum()),
        "redundancy": float(statistics.redundancies[rows].sum()),
        **_extremes(**worst),
    }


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
