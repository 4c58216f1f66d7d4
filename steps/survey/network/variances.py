"""The χ² tests of an adjustment, whole and by kind, and what they say of the sigmas."""

import numpy as np

from ....geodesy.arrays import Floats, Mask
from ....geodesy.network.observations import ANGULAR, BASELINE, COORDINATES, Kind
from ....geodesy.network.statistics import VarianceTest
from ....schemas.basics.diagnostics import quoted
from ....schemas.record import Json
from ...protocol import Findings
from .solving import Adjusted
from .tables import ARCSECONDS

_GROUPS = {Kind(i).name.lower(): (Kind(i),) for i in range(Kind.DX)} | {"baseline": BASELINE, "station": COORDINATES}
# The median sigmas that an instrument may have. A bearing or a station may be held as tightly or loosely as one likes.
_CREDIBLE = {
    "height_difference": (0, 0.1),
    **dict.fromkeys(("distance", "slope_distance", "baseline"), (0, 0.5)),
    **dict.fromkeys(("direction", "angle", "zenith_angle"), (0.02 / ARCSECONDS, np.inf)),
}
_IDLE, _USUAL = 0.03, 0.3  # a kind's sigma0 that is absurd, beside another's that is not


def extremes(**values: Floats) -> dict[str, float]:
    return {name: float(np.nanmax(sizes)) for name, sizes in values.items() if np.isfinite(sizes).any()}


def report_variances(adjusted: Adjusted, findings: Findings) -> None:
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
    _doubt_sigmas({name: seen.sigma[rows] for name, rows in groups.items()}, tests, findings)
    if whole is None:
        findings.results["failed_tests"] = ["no_redundancy"]
        help = "nothing checks them, and the sigmas are the stated ones. Observe more."
        findings.warn("no-redundancy", "there are just enough observations, so the network cannot be judged", help)
        return
    failed = {name: test for name, test in {"all": whole, **tests}.items() if test and test.verdict == "high"}
    findings.results["failed_tests"] = [*failed]
    help = "look for blunders, a wrong fixed station, or sigmas that are too small."
    help += "\nTo test the control, give it sigmas in place of `fixed`."
    if "all" in failed:
        message = f"the residuals are {whole.factor**0.5:.3g} times what the sigmas allow, which fails the χ² test"
        findings.warn("variance-test", message, help)
    else:
        for name, test in failed.items():
            ratio = test.factor**0.5
            message = f"the residuals of `{name}` are {ratio:.3g} times what the sigmas allow, which fails the χ² test"
            findings.warn("variance-test", message, help)
    _warn_of_unchecked(adjusted, groups, findings)


def _doubt_sigmas(sigmas: dict[str, Floats], tests: dict[str, VarianceTest | None], findings: Findings) -> None:
    help = "check their unit: that of the lengths, not millimetres; and arc-seconds for angles."
    has_errors = any(test and test.factor > _USUAL**2 for test in tests.values())
    for name in (name for name in sigmas if name in _CREDIBLE):
        usual, (least, most), test = float(np.median(sigmas[name])), _CREDIBLE[name], tests[name]
        if not least <= usual < most:
            size = f"{usual * ARCSECONDS:.2g}″" if usual < least else f"{usual:.3g} m"
            findings.warn("doubtful-sigmas", f"the sigmas of `{name}` are about {size}, unlike any instrument's", help)
        elif has_errors and test and test.redundancy >= 3 and test.factor < _IDLE**2:
            message = f"the residuals of `{name}` are only {test.factor**0.5:.2g} times what the sigmas allow"
            findings.warn("doubtful-sigmas", message, help)


def _warn_of_unchecked(adjusted: Adjusted, groups: dict[str, Mask], findings: Findings) -> None:
    """Weighted stations, or one bearing, are often there only to give the datum."""
    names = [
        name
        for name, rows in groups.items()
        if not adjusted.statistics.redundancies[rows].any()
        and not (name == "station" or (name in ("bearing", "azimuth") and rows.sum() == 1))
    ]
    if names:
        help = "a blunder in them would not show, whatever the χ² test says. Observe more."
        findings.warn("unchecked-kind", f"nothing checks any observation of these kinds: {quoted(names)}", help)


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


def _kind(adjusted: Adjusted, rows: Mask) -> dict[str, Json]:
    statistics, is_angular = adjusted.statistics, adjusted.survey.network.observations.kind[rows.argmax()] in ANGULAR
    sizes = {"worst_residual": np.abs(statistics.solution.residuals), "worst_detectable": statistics.detectable}
    worst = {
        name + "_arcsec" * is_angular: size[rows] * (ARCSECONDS if is_angular else 1) for name, size in sizes.items()
    }
    return {
        "observations": int(rows.sum()),
        "redundancy": float(statistics.redundancies[rows].sum()),
        **extremes(**worst),
    }
