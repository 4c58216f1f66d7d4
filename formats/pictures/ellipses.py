"""An adjusted network, with its error ellipses enlarged."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import EllipseCollection, LineCollection
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from ...geodesy.arrays import Floats, Ints, Mask, all_in_row
from .charts import label
from .drawing import INK, canvas, rendered

_AS_PIXELS = 1500  # lines: more would make the page heavy
_RED = "#b3261e"


def network_with_ellipses(
    names: Sequence[str], places: Floats, lines: Ints, fixed: Mask, ellipses: Floats, suffix: str
) -> bytes:
    """`ellipses` has each station's two semi-axes, and the bearing of the first. A station at NaN is not drawn."""
    shown, legs = all_in_row(np.isfinite(places)), places[lines.T]
    legs, many = legs[np.isfinite(legs).all(axis=(1, 2))], len(legs) > _AS_PIXELS
    drawn, extent = shown & (ellipses[:, 0] > 0), float(np.ptp(places[shown], axis=0).max())
    with canvas(7, 4.2) as axes:
        axes.set_aspect("equal", adjustable="datalim")
        axes.add_collection(LineCollection(legs.tolist(), colors=INK, linewidths=0.2 if many else 0.5, rasterized=many))
        axes.plot(*places[shown & fixed].T, "k^", markersize=5, rasterized=many)
        axes.plot(*places[shown & ~fixed].T, "k.", markersize=0.5 if many else 2.5, rasterized=many)
        if drawn.any():
            major, minor, bearing = ellipses[drawn].T
            times = extent / max(14, 2 * drawn.sum() ** 0.5) / major.max()
            shapes = {"units": "xy", "offsets": places[drawn], "offset_transform": axes.transData, "rasterized": many}
            style = {"facecolors": "none", "edgecolors": _RED, "linewidths": 0.3 if many else 0.9}
            axes.add_collection(
                EllipseCollection(2 * times * major, 2 * times * minor, 90 - bearing, **shapes, **style)
            )
            _key(axes, float(f"{major.max():.1g}"), times)
        axes.margins(0.12)
        axes.locator_params(nbins=5)
        axes.set(xlabel="E (m)", ylabel="N (m)")
        label(axes, [name for name, seen in zip(names, shown, strict=True) if seen], *places[shown].T)
        return rendered(axes, suffix)


def _key(axes: Any, size: float, times: float) -> None:
    """A bar as long as a semi-axis of this size is drawn."""
    style = {"color": _RED, "frameon": False, "pad": 0.5, "sep": 3}
    axes.add_artist(AnchoredSizeBar(axes.transData, size * times, f"{size * 1000:g} mm", "lower right", **style))
