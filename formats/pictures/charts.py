"""The pictures of a report."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...geodesy.arrays import Floats, wrap_degrees
from ...geodesy.points import Geographic, Points
from .drawing import INK, canvas, draw_lines, rendered

_MOST_ARROWS, _MOST_LABELS = 400, 60


def plan(xy: Floats, unit: str | None, suffix: str) -> bytes:
    """Lines and lone points, with a row of NaN after each. Without a unit, they are longitudes and latitudes."""
    low, high = np.nanmin(xy, axis=0), np.nanmax(xy, axis=0)
    starts = np.append(0, np.flatnonzero(np.isnan(xy[:-1, 0])) + 1)
    sizes = np.fmax.reduceat(xy, starts) - np.fmin.reduceat(xy, starts)
    lone = xy[starts[sizes.max(axis=1) <= (high - low).max() / 200]]  # and what would be too small to see
    with canvas(7, 3.2) as axes:
        stretch = 1 if unit else 1 / max(np.cos(np.radians((low[1] + high[1]) / 2)), 0.05)
        axes.set_aspect(stretch, adjustable="datalim")
        axes.plot(*xy.T, color=INK, linewidth=0.6)
        axes.plot(*lone.T, "o", color=INK, markersize=3.5 if len(lone) < 200 else 1.2)
        least = 10 if unit else 1e-4  # a single point still needs a scale
        axes.update_datalim([(low + high) / 2 - least, (low + high) / 2 + least])
        axes.margins(0.08)
        axes.locator_params(nbins=5)
        axes.grid(color="#d5dae1", linewidth=0.4)
        axes.set(xlabel=f"E ({unit})" if unit else "λ (°)", ylabel=f"N ({unit})" if unit else "φ (°)")
        return rendered(axes, suffix)


def arrows(points: Points, east: Floats, north: Floats, names: Sequence[str], suffix: str) -> bytes:
    """A vector, in metres, at each point. Of too many, the longest few and an even sample of the rest."""
    sizes = np.nan_to_num(np.hypot(east, north))
    longest = np.argsort(-sizes, kind="stable")[: _MOST_ARROWS // 10]
    shown = np.union1d(longest, np.arange(0, len(sizes), -(-len(sizes) // _MOST_ARROWS)))
    (x, y, _), key = points.take(shown).ordinates(), float(f"{sizes.max():.1g}") or 1.0
    with canvas(7, 3.8) as axes:
        axes.set(xlabel="E (m)", ylabel="N (m)")
        axes.set_aspect(1, adjustable="datalim")
        if isinstance(points, Geographic):
            x = x[0] + wrap_degrees(x - x[0])
            axes.set(xlabel="λ (°)", ylabel="φ (°)")
            axes.set_aspect(1 / max(np.cos(np.radians(y.mean())), 0.05), adjustable="datalim")
        axes.plot(x, y, ".", color="black", markersize=3 if len(x) < 200 else 1)
        drawn = axes.quiver(x, y, east[shown], north[shown], color=INK, scale=key * 14, width=0.003)
        axes.quiverkey(drawn, 0.9, 0.04, key, f"{key:g} m", labelpos="W")
        axes.margins(0.15)
        axes.locator_params(nbins=5)
        label(axes, names, x, y)
        return rendered(axes, suffix)


def network(placed: Mapping[str, complex], legs: Sequence[tuple[str, str]], known: set[str], suffix: str) -> bytes:
    """Known stations are triangles."""
    names = sorted({name for leg in legs for name in leg})
    xy = {name: (placed[name].real / 1000, placed[name].imag / 1000) for name in names}
    with canvas(7, 3.8) as axes:
        axes.set_aspect("equal", adjustable="datalim")
        draw_lines(axes, [np.array([xy[a], xy[b]]) for a, b in legs], width=0.9)
        for is_known, marker in ((True, "k^"), (False, "wo")):
            points = np.array([xy[name] for name in names if (name in known) == is_known]).reshape(-1, 2)
            axes.plot(*points.T, marker, markeredgecolor="black")
        axes.margins(0.12)
        axes.set(xlabel="E (km)", ylabel="N (km)")
        label(axes, names, *np.array([*xy.values()]).T)
        return rendered(axes, suffix)


def label(axes: Any, names: Sequence[str], x: Floats, y: Floats) -> None:
    """Each has an id that starts with `name`, which tells it from the picture's numbers."""
    for i, (name, *at) in enumerate(zip(names if len(names) <= _MOST_LABELS else (), x, y, strict=False)):
        text = "".join(filter(str.isprintable, name[:24]))
        axes.annotate(text, at, xytext=(5, -11), textcoords="offset points", fontsize=8, gid=f"name{i}")
