"""Our one door to PROJ, with its network switched off."""

import re

import numpy as np
import pyproj.network
from pyproj import CRS, Transformer
from pyproj.crs.crs import CoordinateOperation  # pyright: ignore[reportPrivateImportUsage]
from pyproj.exceptions import CRSError, ProjError

from ..arrays import Floats

__all__ = [
    "CRS",
    "CRSError",
    "CoordinateOperation",
    "ProjError",
    "Transformer",
    "pipeline_steps",
    "transform",
]

pyproj.network.set_network_enabled(False)  # pyright: ignore[reportPrivateImportUsage]


def transform(transformer: Transformer, *ordinates: Floats, inverse: bool = False) -> list[Floats]:
    """Run a transformer. A point that PROJ refuses comes back as NaN, like our kernels' own."""
    # pyproj takes an array of one for a scalar, so it is handed a list instead.
    given = [values.tolist() if len(values) == 1 else values for values in ordinates]
    found = transformer.transform(*given, direction="INVERSE" if inverse else "FORWARD")  # pyright: ignore
    return [np.where(np.isfinite(values), values, np.nan) for values in found]


def pipeline_steps(operation: Transformer | CoordinateOperation) -> list[str]:
    """None if PROJ has no formula for it."""
    text = operation.to_proj4() or ""
    return [step.strip() for step in re.split(r"\+proj=pipeline|\+step\b", text) if step.strip()]
