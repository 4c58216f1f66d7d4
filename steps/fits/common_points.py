"""The points that two tables share by id: how a fit plans them, and then pairs them."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from ...formats.table.layout import Layout
from ...formats.table.roles import find_column, named
from ...formats.table.statements import other_units, stated_lengths, words
from ...formats.table.understanding import unknown_statement
from ...geodesy.arrays import Floats, Ints
from ...geodesy.points import Points
from ...geodesy.reference.crs import Kind
from ...geodesy.reference.reference import Heights
from ...schemas.basics.diagnostics import DataError, Invalid, counted, data_error, quoted
from ...schemas.fits.steps import FitHelmertStep, FitStep
from ..protocol import Context, Findings, Run, Table, Transformation
from ..toolkit.named_points import NamedPoints, load_points, require_ids


@dataclass(frozen=True)
class TwoTables:
    old: Table
    new: Table
    weight_columns: tuple[tuple[int, ...], tuple[int, ...]]
    sigma_unit: float | None  # in metres, if they are standard deviations and not weights

    @classmethod
    def of(cls, spec: FitStep, context: Context, *kinds: Kind, plain: Table | None = None) -> Self:
        """`plain` is a target that needs no coordinates."""
        old = context.located(spec.source, *kinds, key="source")
        new = plain or context.located(spec.target, *kinds, key="target")
        for table in (old, new):
            require_ids(context, table)
        _require_two_sets(old, new)
        weights = spec.weights if isinstance(spec, FitHelmertStep) else None
        if not ((name := weights or spec.sigmas) and old.is_open and new.is_open):
            return cls(old, new, ((), ()), None)
        in_new = bool(named(new.layout.columns, name)) or not named(old.layout.columns, name)
        layout = (new if in_new else old).layout
        with context.about_file():
            at = find_column(layout.columns, name, "weights" if weights else "sigmas")
            unit = None if weights else _unit_of(layout, layout.columns[at])
        return cls(old, new, ((), (at,)) if in_new else ((at,), ()), unit)

    def transformation(
        self,
        kind: Literal["spatial", "plane", "surface"],
        residuals: Table,
        heights: tuple[Heights, Heights] | None = None,
    ) -> Transformation:
        epochs = self.old.reference.fixed_epoch, self.new.reference.fixed_epoch if self.new.layout.crs else None
        is_flat = kind == "spatial" and any(table.is_open and table.layout.is_flat for table in (self.old, self.new))
        ends = self.old.crs, (self.old if heights else self.new).crs
        return Transformation(*ends, kind, heights, epochs, residuals, at_height_zero=is_flat)

    def paired(self, run: Run, by_height: bool = False) -> "CommonPoints":
        """`by_height` leaves out the points that have none."""
        old, new = (
            load_points(run, table, columns, by_height)
            for table, columns in zip((self.old, self.new), self.weight_columns, strict=True)
        )
        ids = _shared_ids(run.findings, old, new, by_height)
        old_rows, new_rows = (_positions(side, ids) for side in (old, new))
        weights = self._weights(ids, old, old_rows) if old.values else self._weights(ids, new, new_rows)
        rises = new.heights[new_rows] - old.heights[old_rows]
        return CommonPoints(ids, old.points.take(old_rows), new.points.take(new_rows), rises, weights)

    def _weights(self, ids: list[str], side: NamedPoints, rows: Ints) -> Floats | None:
        for values in side.values.values():
            if not (good := values[rows] > 0).all():
                message = f"{side.table.source.name}: `{ids[good.argmin()]}` has no positive weight or deviation"
                raise data_error("out-of-range", message, "give it one, or remove the point.")
            return (values[rows] * self.sigma_unit) ** -2.0 if self.sigma_unit else values[rows]
        return None


@dataclass(frozen=True)
class CommonPoints:
    ids: list[str]
    old: Points
    new: Points
    rises: Floats  # from the old height to the new, if those were asked for
    weights: Floats | None


def _unit_of(layout: Layout, header: str) -> float:
    """Metres, unless the header says otherwise; or the table's own unit, for a column that a step has added."""
    if header in layout.computed:
        return layout.length_unit
    found = [word for word in words(header, layout.ignored_words) if word.is_explicit]
    units, others = stated_lengths(found), other_units(found, of_angles=False)
    if others or len(units) > 1:
        raise unknown_statement(header, others or [word.text for word in found if word.kind == "length"])
    return min(units, default=1.0)


def degenerate(message: str) -> DataError:
    return data_error("degenerate-fit", message, "add points spread over the area, or fit a simpler model.")


def warn_of_no_redundancy(findings: Findings, model: str, least: int) -> None:
    """`least` points fix the model."""
    message = "there are just enough points, so the fit cannot be judged"
    findings.warn("no-redundancy", message, f"add more: `{model}` needs {least + 1} common points to be judged.")


def require_points(label: str, places: Floats, least: int) -> None:
    if not np.isfinite(places).all():
        raise data_error("outside-domain", f"{label} has a point outside its CRS", "check the coordinates.")
    if len(places) < least:
        raise degenerate(f"{label} needs {least} common points, and there are {len(places)}")


def _require_two_sets(old: Table, new: Table) -> None:
    """The same cells under two labels would fit perfectly, and move nothing."""
    first, second = ((t.source.files, t.source.name, t.source.detected(), t.layout.roles) for t in (old, new))
    as_read = old.is_open and old.source.files and not (old.has_moved or new.has_moved)
    if as_read and first == second and not old.reference.matches(new.reference):
        message = f"the old and the new coordinates are the same columns of {old.source.name}"
        help = "give the other file, or name each set's `columns` in its `read` step."
        raise Invalid("same-points", message, help)


def _positions(side: NamedPoints, ids: list[str]) -> Ints:
    position = {name: i for i, name in enumerate(side.ids)}
    return np.array([position[name] for name in ids], np.int64)


def _shared_ids(findings: Findings, old: NamedPoints, new: NamedPoints, by_height: bool) -> list[str]:
    in_old, in_new = set(old.ids), set(new.ids)
    alone = {"source": [n for n in old.ids if n not in in_new], "target": [n for n in new.ids if n not in in_old]}
    findings.results["unmatched"] = alone
    if lone := alone["source"] + alone["target"]:
        message = f"{counted(len(lone), 'id')} in one table only: {quoted(lone, 12)}"
        findings.warn("unmatched-ids", message, "they take no part. Ids are compared as text, so 7 is not 007.")
    if not (ids := [name for name in old.ids if name in in_new]):
        raise data_error("degenerate-fit", f"{findings.step}: the two tables share no id", "check their id columns.")
    lacking = {side.ids[i] for side in (old, new) if by_height for i in np.flatnonzero(np.isnan(side.heights))}
    if names := [name for name in ids if name in lacking]:
        message = f"{counted(len(names), 'point')} without a height in both tables: {quoted(names, 12)}"
        findings.warn("missing-heights", message, "they take no part.")
    return [name for name in ids if name not in lacking]
