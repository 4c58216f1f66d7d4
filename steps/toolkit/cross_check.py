"""A second opinion on a move: PROJ alone, on a sample of the rows."""

import numpy as np

from ...geodesy.points import Points
from ...geodesy.reference.pipelines import NO_CHANGE
from ...geodesy.reference.proj import ProjError
from ...schemas.record import Check
from ..protocol.context import Context
from ..protocol.table import Link

LIMIT = 1e-4  # metres


def cross_check(context: Context, link: Link, before: Points, after: Points) -> None:
    count, name = len(before.ordinates()[0]), f"cross-check, {link.source.kind} to {link.target.kind}"
    known = context.results.get("cross_check", {"checked": True, "points": count, "largest_difference": 0.0})
    if link.pipeline == NO_CHANGE:
        return
    # A step of several moves counts as checked only if each of them is.
    context.results["cross_check"] = {"checked": False}
    if link.peer is None or not count:
        return
    try:
        with np.errstate(all="ignore"):
            gaps = np.linalg.norm(link.target.offsets(link.peer(before), after), axis=0)
    except ProjError:
        return
    # A point that PROJ refuses and we placed is a disagreement too.
    worst = float(np.nan_to_num(gaps, nan=1e9).max())
    limit = f"within {LIMIT * 1000:g} mm of PROJ"
    context.checks.append(
        Check(step=context.label, name=name, limit=limit, passed=worst <= LIMIT, compared=count, found=worst, unit="m")
    )
    if known["checked"]:
        context.results["cross_check"] = known | {"largest_difference": max(worst, known["largest_difference"])}
