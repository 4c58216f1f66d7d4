"""A table's reference as the record holds it, and in words."""

import math
from collections.abc import Callable

from ...formats.table.layout import Layout
from ...geodesy.reference.crs import code_of
from ...geodesy.reference.reference import EpochColumn
from ...schemas.basics.quantities import METRES
from ...schemas.record import HeightsEntry, ReferenceEntry


def reference_entry(layout: Layout) -> ReferenceEntry | None:
    reference, heights = layout.reference, layout.heights
    if reference is None:
        return None
    scale, epoch = reference.height_scale, reference.epoch
    described = heights and HeightsEntry(
        kind=heights.kind,
        name=heights.name,
        code=heights.vertical and code_of(heights.vertical),
        unit=abs(scale),
        direction="down" if scale < 0 else "up",
    )
    column = epoch.name if isinstance(epoch, EpochColumn) else None
    return ReferenceEntry(
        crs=reference.crs.label if reference.vertical and heights else reference.label,
        heights=described,
        epoch=reference.fixed_epoch,
        epoch_column=column,
    )


def reference_words(entry: ReferenceEntry, translated: Callable[[str], str] = str) -> str:
    parts = [entry.crs]
    if heights := entry.heights:
        name = heights.name if heights.kind == "vertical" else translated(heights.name)
        parts.append(
            f"{name} "
            f"({unit_symbol(heights.unit)}{', ' + translated('positive down') if heights.direction == 'down' else ''})"
        )
    if entry.epoch:
        parts.append(f"{translated('epoch')} {round(entry.epoch, 4)}")
    if entry.epoch_column:
        parts.append(f"{translated('epochs in column')} {entry.epoch_column}")
    return "; ".join(parts)


def unit_symbol(metres: float) -> str:
    return next((symbol for symbol, size in METRES.items() if math.isclose(size, metres)), f"{metres:.9g} m")
