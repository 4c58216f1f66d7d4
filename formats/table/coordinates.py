"""Takes a batch's coordinates out of its cells or geometry, into metres and Greenwich degrees."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...geodesy.arrays import Floats, all_finite
from ...geodesy.reference.axes import Axes
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.reference import SAME_EPOCH, Epoch, EpochColumn, epoch_words
from ...schemas.basics.epochs import EPOCH_HELP
from ..geometry.wkt import from_wkt
from .batch import Batch
from .cells import angles, check_shown_units, decimal_years, lengths, texts
from .layout import ORDINATES, Layout


def column_axes(crs: Crs) -> Axes:
    """The CRS's axes for values in columns, whose angles are converted as they are parsed."""
    return replace(crs.axes, unit=1.0) if crs.kind == "geographic" else crs.axes


def file_ordinates(batch: Batch, layout: Layout) -> tuple[Floats, Floats, Floats]:
    """The three ordinates as the file has them, the east-like first; angles in columns as degrees."""
    assert layout.crs is not None
    if "geometry" in layout.roles:
        batch.shapes = from_wkt(texts(batch, layout.roles["geometry"]))
    return _from_shapes(batch, layout) if batch.shapes else _from_cells(batch, layout, layout.crs)


def _from_shapes(batch: Batch, layout: Layout) -> tuple[Floats, Floats, Floats]:
    shapes = batch.shapes
    assert shapes is not None and layout.crs is not None
    for position, problem in shapes.problems.items():
        batch.reject(position, "bad-geometry", f"the geometry {problem}", "repair or remove the feature.")
    first, second = layout.crs.axes.geometry_order(shapes.ordinate(0), shapes.ordinate(1))
    third = np.zeros_like(first)
    if layout.heights_in == "points":
        third = shapes.ordinate(2)
        if layout.crs.kind != "geocentric":
            third[~shapes.has_z] = 0
    if (bad := ~np.isfinite(first + second + third)).any():
        reason = "a vertex has a coordinate that is missing or not finite"
        batch.reject_points(bad, "bad-geometry", lambda _: reason, "repair or remove the feature.")
    return first, second, third


def _from_cells(batch: Batch, layout: Layout, crs: Crs) -> tuple[Floats, Floats, Floats]:
    names = ORDINATES[crs.kind][: 3 if layout.heights_in == "points" else 2]
    values = []
    if "height" in layout.length_columns:  # even heights that only pass through are labelled with their unit
        check_shown_units(batch, layout.roles["height"], layout.length_columns["height"])
    for role in names:
        if role in layout.angle_columns:
            values.append(angles(batch, layout.notation, layout.angle_columns[role]))
        elif role == "height":
            values.append(height_cells(batch, layout))
        else:
            form = layout.length_columns[role]
            found = lengths(batch, layout.roles[role], layout.notation, form)
            values.append(found * form.metres if form.by_header else found)
    if not all_finite(*values):
        missing: Any = np.isnan(values)
        # A height alone places nothing, so such a row is as empty as one without it.
        placed = ~missing[: 3 if crs.kind == "geocentric" else 2].all(axis=0)
        batch.reject_points(
            missing.any(axis=0) & placed,
            "missing-coordinate",
            lambda i: f"the {names[missing[:, i].argmax()]} is empty, but other coordinates are not",
            "fill it in, or empty the row's other coordinates.",
        )
    return values[0], values[1], values[2] if len(values) == 3 else np.zeros(len(batch))


def height_cells(batch: Batch, layout: Layout) -> Floats:
    """In the unit that the file has them in."""
    return lengths(batch, layout.roles["height"], layout.notation, layout.length_columns["height"])


def heights_of(batch: Batch, layout: Layout) -> Floats:
    """In metres upward, one for each point; NaN where there is none."""
    if layout.heights_in != "file":
        return batch.placed.ordinates()[2] * (1 if layout.heights_in else np.nan)
    values = batch.shapes.ordinate(2) if batch.shapes else height_cells(batch, layout)
    return values * layout.height_scale


def epochs_of(batch: Batch, epoch: Epoch) -> float | Floats:
    """In decimal years: one for all points, or one for each. A point without one rejects its row."""
    if not isinstance(epoch, EpochColumn):
        return epoch
    if epoch not in batch.parsed:
        years = batch.parsed[epoch] = decimal_years(batch, epoch.position)
        batch.reject_rows(
            np.isnan(years) & ~batch.empty(),
            "out-of-range",
            lambda _: f"the epoch in `{epoch.name}` is empty",
            EPOCH_HELP,
        )
        if only := epoch.only:
            help = "if the file's is wrong, add `crs` and `override_crs: true`."
            batch.reject_rows(
                np.abs(years - only) >= SAME_EPOCH,
                "epoch-contradiction",
                lambda i: f"the row has {epoch_words(years[i])}, but its file declares {epoch_words(only)}",
                help,
            )
    return batch.per_point(batch.parsed[epoch])
