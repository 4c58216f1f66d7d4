"""PROJ pipelines as lists of steps, whose geographic ends are in radians from Greenwich."""

import math
import re
from collections.abc import Callable
from functools import cache

import numpy as np

from ..arrays import Floats
from ..helmert import affine_step
from ..points import Points
from .crs import Crs
from .proj import Transformer, transform

NO_CHANGE = ["+proj=noop"]
AT_HEIGHT_ZERO = "+proj=set +v_3=0"


def inverted(steps: list[str]) -> list[str]:
    return [step.removeprefix("+inv ") if step.startswith("+inv ") else f"+inv {step}" for step in reversed(steps)]


def joined(steps: list[str]) -> str:
    return " +step ".join(["+proj=pipeline", *steps])


def cartesian(crs: Crs) -> list[str]:
    return [f"+proj=cart {crs.ellipsoid.proj_parameters}"]


def from_file_units(crs: Crs) -> list[str]:
    """From the CRS's own units, directions and meridian, with the east-like axis first."""
    axes, steps = crs.axes, []
    if (axes.east_sign, axes.north_sign) != (1, 1):
        steps.append(f"+proj=axisswap +order={axes.east_sign},{2 * axes.north_sign}")
    if axes.unit != 1 or axes.prime_meridian:
        third = f" +s33={axes.unit!r}" * (crs.kind == "geocentric")
        steps.append(f"+proj=affine +s11={axes.unit!r} +s22={axes.unit!r}{third} +xoff={axes.prime_meridian!r}")
    return steps + ["+proj=unitconvert +xy_in=deg +xy_out=rad"] * (crs.kind == "geographic")


def at_height_zero(steps: list[str]) -> list[str]:
    """The steps as they run on points without ellipsoidal heights, whose own are put back."""
    return ["+proj=push +v_3", AT_HEIGHT_ZERO, *steps, AT_HEIGHT_ZERO, "+proj=pop +v_3"]


def for_any_kind(crs: Crs, steps: list[str]) -> list[str]:
    """Steps on latitude and longitude, for points that may be on a grid."""
    ahead = crs.projection.proj_steps() if crs.kind == "projected" else None
    return steps if ahead is None else ahead and [*inverted(ahead), *steps, *ahead]


def runner(steps: list[str], source: Crs, target: Crs) -> Callable[..., Points]:
    """The steps as a function of points, and perhaps of their epochs, run by PROJ."""
    first, last = (
        ["+proj=unitconvert +xy_in=deg +xy_out=rad"] * (crs.kind == "geographic") for crs in (source, target)
    )
    transformer = cache(lambda: Transformer.from_pipeline(joined([*first, *steps, *inverted(last)])))

    def run(points: Points, epochs: float | Floats | None = None) -> Points:
        times = [] if epochs is None else [epochs + np.zeros(len(points.defined()))]
        found = transform(transformer(), *points.ordinates(), *times)[:3]
        return target.points(*(np.where(points.defined(), values, math.nan) for values in found))

    return run


def truly_inverted(step: str) -> str:
    """PROJ inverts a Helmert step by transposing it. Here its forward step is measured, and inverted as a matrix."""
    # Those with rates turn too little for it to matter.
    if not re.match(r"\+inv \+proj=(helmert|molobadekas)", step) or "t_epoch" in step:
        return step
    reach = 1e7
    probes = np.hstack([np.zeros((3, 1)), reach * np.eye(3)])
    found = np.array(transform(Transformer.from_pipeline(step.removeprefix("+inv ")), *probes))
    return f"+inv {affine_step((found[:, 1:] - found[:, :1]) / reach, found[:, 0])}"
