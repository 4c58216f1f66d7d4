"""The kinds of surface, and how each is fitted."""

import numpy as np

from ...arrays import Floats, all_finite
from ..adjustment import Degenerate
from .collocation import Collocation
from .flat import Trend
from .interpolators import Spline, Tin
from .surface import Kind, Surface
from .trends import spans_a_plane

_CLASSES = {"collocation": Collocation, "thin_plate": Spline, "tin": Tin, "trend": Trend, "offset": Trend}


def fit_surface(kind: Kind, places: Floats, values: Floats, variances: Floats | None = None) -> Surface:
    """`variances` are the marks' stated noise, in m². Too few marks, or marks in a line, raise `Degenerate`."""
    return restore_surface(kind, places, values, variances, {}).estimated()


def restore_surface(
    kind: Kind,
    places: Floats,
    values: Floats,
    variances: Floats | None,
    parameters: dict[str, float],
    solution: Floats | None = None,
) -> Surface:
    """The surface that had these parameters, with no search."""
    places, values = _frozen(places), _frozen(values)
    if not all_finite(places, values) or not (len(places) if kind == "offset" else spans_a_plane(places)):
        raise Degenerate
    variances = None if variances is None else _frozen(variances)
    return _CLASSES[kind](kind, places, values, variances, dict(parameters), solution)


def _frozen(array: Floats) -> Floats:
    copy = np.array(array, float, order="C")
    copy.flags.writeable = False
    return copy
