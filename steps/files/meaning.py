"""Joins what a `read` step says of its numbers with what the file says."""

import math
from dataclasses import dataclass, replace

from ...formats.table.batch import Batch
from ...formats.table.layout import Layout
from ...formats.table.measures import LengthColumn, same_length
from ...formats.table.roles import check_height_unit
from ...formats.table.source import Source
from ...formats.table.understanding import Headers, unknown_statement
from ...geodesy.reference.reference import Epoch, EpochColumn, Heights, Reference, epoch_words, same_epoch
from ...geodesy.reference.sites import PLAIN
from ...schemas.basics.diagnostics import Invalid
from ...schemas.basics.quantities import METRES
from ...schemas.files import ReadStep
from ..protocol import Context, Stage, Tally
from ..toolkit.epochs import stated_epoch


def chosen_reference(spec: ReadStep, source: Source, stated: Reference | None, context: Context) -> Reference | None:
    own, unusable = source.reference, source.unusable_crs
    # Programs also write a site grid when they do not know the CRS, or cannot describe it.
    if own and own.crs.is_local and stated and not stated.crs.is_local and own.crs.horizontal.name != PLAIN:
        own, unusable = None, own.label
    if unusable and not spec.override_crs:
        message = f"{source.name} declares its CRS as {unusable}"
        if stated is None:
            raise Invalid("missing-crs", message, "say which it is with `crs`, such as `crs: EPSG:5347`.")
        context.warn("unknown-crs", message, f"{stated.label} is used. Confirm it with `override_crs: true`.")
    if own and not spec.override_crs:
        context.doubt(f"the CRS of {source.name}", own)
    found = stated or own if stated is None or own is None or spec.override_crs else _agreed(source, own, stated)
    return found and replace(found, epoch=_epoch(spec, source), doubts=())


def _agreed(source: Source, own: Reference, stated: Reference) -> Reference:
    mine, theirs = own.heights, stated.heights
    # A file's vertical CRS that names no datum still states a unit.
    same_heights = (
        not mine
        or not theirs
        or mine.matches(theirs)
        or (mine.kind == "unnamed" and math.isclose(mine.scale, theirs.scale))
    )
    if not own.crs.matches(stated.crs) or not same_heights:
        message = f"{source.name} declares {own.label}, but the workflow says {stated.label}"
        help = "check which is right. If the file's is wrong, add `override_crs: true`."
        if own.crs.is_local and not stated.crs.is_local:
            help += "\nTo bring a site grid to a real CRS, use the recipe `site-calibration`."
        raise Invalid("crs-contradiction", message, help, "crs")
    if stated.crs.is_any_site:  # the file knows which
        stated = replace(stated, crs=own.crs)
    return stated if theirs else own if mine and mine.in_3d else replace(stated, heights=mine)


def _epoch(spec: ReadStep, source: Source) -> Epoch | None:
    own, stated = (
        source.reference and source.reference.epoch,
        stated_epoch(spec.epoch, spec.epoch_column, source.columns),
    )
    if isinstance(own, float) and isinstance(stated, EpochColumn) and not spec.override_crs:
        return stated._replace(only=own)
    if own and stated and not spec.override_crs and not same_epoch(own, stated):
        message = f"{source.name} declares {epoch_words(own)}, but the workflow says {epoch_words(stated)}"
        help = (
            "to move the points in time, use `propagate`. If the file's is wrong, add `crs` and `override_crs: true`."
        )
        raise Invalid("epoch-contradiction", message, help, "epoch" if spec.epoch else "epoch_column")
    return stated or own


def with_read_heights(spec: ReadStep, layout: Layout, reference: Reference, unopened: bool, context: Context) -> Layout:
    crs, label = reference.crs, reference.heights
    _check_keys(spec, reference)
    moves = spec.heights == "ellipsoidal" if spec.heights else bool(label and label.kind == "ellipsoidal")
    present = crs.kind == "geocentric" or (layout.geometry.has_z if layout.geometry else "height" in layout.roles)
    present = present or (unopened and bool(label or spec.heights))
    in_other_unit = crs.kind == "projected" and crs.axes.unit != 1
    with context.about_file():
        at, headers = layout.roles.get("height"), Headers(layout.columns, (), layout.ignored_words, crs)
        stated = None if at is None else headers.height_unit(at, is_given=bool(spec.height_unit))
    if present and moves and in_other_unit and not (label or spec.height_unit or stated):
        message = f"{crs.label} is in {crs.axes.unit_name}, and does not say what its heights are in"
        raise Invalid("missing-unit", message, "add `height_unit`: `m`, `ft` or `us-ft`.", "heights")
    # Heights with no unit of their own are in the grid's.
    unit = (
        METRES[spec.height_unit]
        if spec.height_unit
        else label.unit
        if label
        else crs.axes.unit
        if in_other_unit
        else 1.0
    )
    # Those in a unit that only their header states are converted, so that no label or reader mistakes them.
    by_header = stated if stated and not spec.height_unit and not same_length(stated, unit) else None
    if present:
        heights = label or Heights("ellipsoidal" if moves else "unnamed")
        written = heights.unit if heights.vertical else 1.0 if by_header else unit
        heights, unit = replace(heights, unit=written, set_aside=spec.heights == "keep"), by_header or unit
        scale, reference = -unit if heights.down else unit, replace(reference, heights=heights)
        layout = replace(layout, reference=reference, heights_in="points" if moves else "file", height_scale=scale)
    if at is not None:
        column = LengthColumn(unit, by_header=bool(by_header))
        remarks = () if spec.height_unit else headers.remarks(at)
        layout = replace(layout, length_columns={**layout.length_columns, "height": column}, height_remarks=remarks)
    with context.about_file():
        if spec.heights == "ellipsoidal" and not present and not layout.geometry:
            help = "name it with `columns: {height: …}`, or remove `heights`."
            raise Invalid("missing-column", "`heights: ellipsoidal` needs a column of heights", help, "heights")
        check_height_unit(layout, used=moves)
    if at is not None and layout.height_remarks:
        remark = unknown_statement(layout.columns[at], layout.height_remarks)
        context.warn(remark.code, remark.message, remark.help)
    for doubt in layout.doubts:
        context.warn(doubt.code, doubt.message, doubt.help)
    return replace(layout, read_as=reference)


def _check_keys(spec: ReadStep, reference: Reference) -> None:
    if spec.heights == "keep" and reference.crs.kind == "geocentric":
        raise Invalid("conflicting-keys", "geocentric coordinates have no height to keep", "remove it.", "heights")
    if spec.heights == "ellipsoidal" and reference.vertical:
        message = f"heights in {reference.vertical.name} are not ellipsoidal"
        raise Invalid("conflicting-keys", message, "use `heights: keep`.", "heights")


@dataclass(frozen=True)
class CheckEpochs(Stage):
    """Holds a column to its file's epoch, even where no step asks for it."""

    column: EpochColumn
    needs_cells = True

    def apply(self, batch: Batch, tally: Tally) -> None:
        from ...formats.table.coordinates import epochs_of

        epochs_of(batch, self.column)
