"""A region on its projection, with lines of equal scale."""

from typing import Any

import numpy as np
import shapely

from ...geodesy.arrays import Floats
from ...geodesy.projections.polynomial import ConformalPolynomial
from .drawing import canvas, draw_lines, outlines, rendered


def scale_map(projection: ConformalPolynomial, region: Any, worst: float, suffix: str) -> bytes:
    """`region` is in the plane of w."""

    def kilometres(x: Floats, y: Floats) -> Floats:
        return np.array(projection.forward(projection.place(y + 1j * x)).ordinates()[:2]) / 1000

    west, south, east, north = region.bounds
    near = region.simplify((north - south) / 500).buffer(max(east - west, north - south) / 25)
    x, y = (a.ravel() for a in np.meshgrid(*(np.linspace(near.bounds[i], near.bounds[i + 2], 130) for i in (0, 1))))
    grid = kilometres(x, y)
    error = (projection.derivatives(projection.place(y + 1j * x)).parallel_scale - 1) * 1000
    hidden = ~shapely.contains_xy(near, x, y) | np.isnan(grid).any(axis=0)
    field = (*np.nan_to_num(grid).reshape(2, 130, 130), np.ma.array(error, mask=hidden).reshape(130, 130))
    levels = np.linspace(-1, 1, 11) * float(f"{max(worst, 1e-12) * 1000:.2g}")
    with canvas() as axes:
        bands = axes.contourf(*field, levels, cmap="RdBu_r", extend="both")
        axes.contour(*field, levels, colors="#555555", linewidths=0.4)
        draw_lines(
            axes, [kilometres(*ring.T).T for ring in outlines([region.simplify((north - south) / 2000)])], "black", 0.9
        )
        axes.figure.colorbar(bands, label="k − 1 (‰)", shrink=0.8)
        axes.set(xlabel="E (km)", ylabel="N (km)")
        return rendered(axes, suffix)
