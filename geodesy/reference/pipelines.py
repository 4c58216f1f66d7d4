"""PROJ pipelines as lists of steps, whose geographic ends are in radians from Greenwich."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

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


def runner(steps: list[str], source: Crs, target: Crs) -> Callable[[Points], Points]:
    """The steps as a function, run by PROJ."""
    first, last = (
        ["+proj=unitconvert +xy_in=deg +xy_out=rad"] * (crs.kind == "geographic") for crs in (source, target)
    )
    transformer = cache(lambda: Transformer.from_pipeline(joined([*first, *steps, *inverted(last)])))

    def run(points: Points) -> Points:
        found = transform(transformer(), *points.ordinates())
        return target.points(*(np.where(points.defined(), values, math.nan) for values in found))

    return run
