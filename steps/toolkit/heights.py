"""What becomes of a table's heights when a step names a CRS that says something of them."""

from dataclasses import dataclass, replace

import numpy as np

from ...formats.table.batch import Batch
from ...formats.table.layout import Layout
from ...formats.table.roles import check_height_unit
from ...geodesy.points import at_height
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.reference import Heights, Reference, unit_words
from ...schemas.basics.diagnostics import Invalid
from ..protocol import Context, Stage, Table, Tally


def with_heights(context: Context, table: Table, heights: Heights | None) -> Table:
    """The same heights under another label; the writer converts their unit and direction to it."""
    result = table.meaning(context.label, replace(table.reference, heights=heights))
    if result.layout.heights_change:
        with context.about_file():
            check_height_unit(result.layout)
    return result


def ending_in(context: Context, table: Table, target: Reference) -> Table:
    """For a step whose `crs` is where the table ends, and that does not move heights to another system."""
    own, wanted = table.layout.heights, target.heights
    if target.crs.kind == "geocentric":
        return table
    if wanted is None:
        label = table.reference.heights
        plain = label and label.in_3d and target.crs.kind == "geographic"
        return with_heights(context, table, replace(label, in_3d=False)) if label and plain else table
    if own is None:
        label = table.reference.heights
        if label and label.vertical and wanted.vertical and not label.matches(wanted):
            message = f"the table has no heights to turn from {label.name} into {wanted.name}"
            help = "name their column in `read`, as `columns: {height: …}`; or name the horizontal CRS alone."
            context.report(Invalid("vertical-mismatch", message, help))
        return with_heights(context, table, wanted)
    if wanted.kind == "ellipsoidal":
        return with_heights(context, table, replace(own, in_3d=True)) if own.kind == "ellipsoidal" else table
    if own.kind == "unnamed":
        trust(context, own, wanted)
    elif not own.shares_datum(wanted):
        _mismatch(context, own, wanted)
    return with_heights(context, table, wanted)


def on_datum_of(context: Context, table: Table, target: Reference) -> Table:
    """For a step that shifts positions alone. The heights keep their label, whatever its `target` says."""
    own, wanted = table.layout.heights, target.heights
    if own and wanted and own.kind == "unnamed" and wanted.vertical:
        message = f"this step leaves heights alone, so they are not labelled {wanted.name}"
        context.warn("heights-unchanged", message, "if they are, say so in the `crs` of the `read` step.")
        return table
    return ending_in(context, table, target) if wanted else table


def leaves_heights_behind(table: Table, end: Crs) -> bool:
    """Whether a shift of positions alone would take ellipsoidal heights away from their datum."""
    return not (table.layout.is_flat or table.crs.is_local or table.crs.shares_datum(end))


def warn_of_heights_left(context: Context, table: Table, end: Crs) -> None:
    if leaves_heights_behind(table, end):
        message = (
            f"this step moves positions alone, so the ellipsoidal heights are still those of {table.crs.datum_label}, "
            f"and not of {end.datum_label}"
        )
        help = "convert them first with `geoid`, or use a shift in space. To let them pass, read with `heights: keep`."
        context.warn("heights-left-behind", message, help)


def trust(context: Context, own: Heights, wanted: Heights) -> None:
    if wanted.kind == "vertical":
        turned = ", and their sign is changed" if own.down != wanted.down else ""
        message = (
            "the table does not say what its heights are; "
            f"they are taken as {unit_words(own.unit)} on the datum of {wanted.name}{turned}"
        )
        context.warn("heights-assumed", message, "to state it, give a compound `crs` in the `read` step.")


def _mismatch(context: Context, own: Heights, wanted: Heights) -> None:
    message = f"the table has {own.name}, not {wanted.name}, and this step does not change them"
    how = "`geoid`" if own.kind == "ellipsoidal" else "`height_shift`"
    context.report(Invalid("vertical-mismatch", message, f"name the horizontal CRS alone, or convert them with {how}."))


def travelling(context: Context, table: Table) -> Table:
    """The table with its heights among its points, where a step can change them."""
    if table.layout.heights_in != "file":
        return table
    with context.about_file():
        check_height_unit(table.layout)
    return table.then(context.label, _TakeHeights(table.layout), replace(table.layout, heights_in="points"))


@dataclass(frozen=True)
class _TakeHeights(Stage):
    layout: Layout
    needs_cells = True

    def apply(self, batch: Batch, tally: Tally) -> None:
        from ...formats.table.coordinates import heights_of

        heights = heights_of(batch, self.layout)
        missing = np.isnan(heights) & batch.placed.defined()
        batch.reject_points(missing, "missing-coordinate", lambda _: "the point has no height", "fill it in.")
        batch.points = at_height(batch.placed, heights)
        batch.origin = batch.origin and at_height(batch.origin, heights)
