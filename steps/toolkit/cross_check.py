"""A second opinion on a move: PROJ alone, on a sample of the rows."""

from collections.abc import Callable

import numpy as np

from ...geodesy.points import Points
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.proj import ProjError
from ...schemas.record import Check
from ..protocol import UNCHECKED, Findings

LIMIT = 1e-4  # metres


def cross_check(
    findings: Findings,
    subject: str,
    peer: Callable[[Points], Points | None],
    target: Crs,
    before: Points,
    after: Points,
    limit: float = LIMIT,
) -> None:
    count, name = len(before.ordinates()[0]), f"cross-check, {subject}"
    # A step of several moves counts as checked only if each of them is.
    all_checked = findings.results.get("cross_check") != UNCHECKED
    findings.results["cross_check"] = UNCHECKED
    try:
        with np.errstate(all="ignore"):
            if not count or (opinion := peer(before)) is None:
                return
            gaps = np.linalg.norm(target.offsets(opinion, after), axis=0)
    except ProjError:
        return
    # A point that PROJ refuses and we placed is a disagreement too.
    worst = float(np.nan_to_num(gaps, nan=1e9).max())
    text = f"within {limit * 1000:g} mm of PROJ"
    findings.checks.append(
        Check(step=findings.step, name=name, limit=text, passed=worst <= limit, compared=count, found=worst, unit="m")
    )
    if all_checked:
        largest = max(check.found or 0.0 for check in findings.checks)
        findings.results["cross_check"] = {
            "checked": True,
            "points": findings.checks[0].compared,
            "largest_difference": largest,
        }
