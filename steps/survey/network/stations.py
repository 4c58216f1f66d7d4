"""The table of stations: where they are, as far as is known, and what holds them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self, get_args

import numpy as np

from ....formats.table.batch import Batch
from ....formats.table.roles import check_height_unit, named, require_length_unit, spelled_as
from ....geodesy.arrays import Floats, Mask, any_in_row
from ....geodesy.reference.crs import Crs
from ....schemas.basics.diagnostics import Invalid, data_error, excerpt, quoted, suggest
from ....schemas.networks import AdjustNetworkStep, Fixing
from ...protocol import Context, Run, Table
from ...toolkit.named_points import require_ids, row_points
from .rows import Rows

SIGMAS, SIGMAS_IN_SPACE = ("sigma_easting", "sigma_northing", "sigma_height"), ("sigma_x", "sigma_y", "sigma_z")
_HELD = {"all": (0, 1, 2), "position": (0, 1), "height": (2,), "easting": (0,), "northing": (1,)}
_FIXINGS: dict[str, str] = {
    **{word: word for word in ("", *get_args(Fixing))},
    **{"todo": "all", "posición": "position", "altura": "height", "cota": "height"},
    **{"este": "easting", "norte": "northing"},
}


@dataclass(frozen=True)
class Stations:
    """As they were listed. `given` is in the table's own CRS, in metres or degrees."""

    rows: Rows
    ids: list[str]
    given: Floats
    fixings: list[str]
    sigmas: Floats

    @cached_property
    def fixed(self) -> Mask:
        """`all` holds those coordinates that the station has."""
        held = np.array([[way in _HELD.get(fixing, ()) for way in range(3)] for fixing in self.fixings])
        return held & np.isfinite(self.given)

    def check(self) -> None:
        rows, fixings = self.rows, np.array(self.fixings)
        needed = np.array(
            [[fixing != "all" and way in _HELD.get(fixing, ()) for way in range(3)] for fixing in fixings]
        )
        lacking = any_in_row(np.isnan(self.given) & (needed | np.isfinite(self.sigmas)))
        lacking |= (fixings != "") & np.isnan(self.given).all(axis=1)
        reason = "the station lacks a coordinate that `fixed` or its sigma holds"
        rows.refuse(lacking, "missing-coordinate", reason, "fill that in, or leave the station free.")
        help = "give a positive one; to hold a coordinate exactly, use `fixed`."
        rows.refuse(any_in_row((self.sigmas <= 0) & ~self.fixed), "out-of-range", "a sigma is not positive", help)


@dataclass(frozen=True)
class StationTable:
    table: Table
    at: Mapping[str, int]
    fixed: Fixing | dict[str, Fixing] | None  # the step's key

    @classmethod
    def of(cls, spec: AdjustNetworkStep, context: Context) -> Self:
        table = context.scope.table(spec.stations, "stations")
        require_ids(context, table)
        layout, at = table.layout, dict(table.layout.roles)
        for name in ("fija", "fijo", "fixed", *SIGMAS, *SIGMAS_IN_SPACE):
            if columns := named(layout.columns, name):
                at[name if name.startswith("sigma") else "fixed"] = columns[0]
        if layout.crs is None and (columns := spelled_as(layout.columns, "height")):  # levelling needs no CRS
            at["height"] = columns[0]
        found = cls(table, at, spec.fixed)
        with context.about_file():
            found._check_columns()
        return found

    @property
    def crs(self) -> Crs | None:
        return self.table.layout.crs

    @property
    def is_geocentric(self) -> bool:
        return self.crs is not None and self.crs.kind == "geocentric"

    @property
    def unit(self) -> float:
        """Metres in the unit of lengths."""
        if self.crs is None:
            return self.table.layout.listed_height_unit or 1.0
        return self.crs.axes.unit if self.crs.kind == "projected" else 1.0

    @property
    def sigma_names(self) -> tuple[str, ...]:
        return SIGMAS_IN_SPACE if self.is_geocentric else SIGMAS

    def _check_columns(self) -> None:
        layout, name = self.table.layout, self.table.source.name
        check_height_unit(layout)
        for role in self.at.keys() & {*self.sigma_names, *["height"] * (self.crs is None)}:
            require_length_unit(layout.columns[self.at[role]], self.unit, layout.ignored_words)
        if stray := sorted(self.at.keys() & {*SIGMAS, *SIGMAS_IN_SPACE} - {*self.sigma_names}):
            message = f"{name} has {quoted(stray)}, which its coordinates do not"
            raise Invalid("unknown-role", message, f"its sigmas are {quoted(self.sigma_names)}.", "stations")
        if self.crs is None and self.table.is_open and "height" not in self.at:
            help = "give `crs` in its `read` step; or, for levelling, a column `height`."
            raise Invalid("no-coordinates", f"{name} has neither coordinates nor heights", help, "stations")
        if self.fixed and "fixed" in self.at:
            raise Invalid(
                "conflicting-keys", f"{name} has a column `fixed` too", "remove the key or the column.", "fixed"
            )

    def load(self, run: Run) -> Stations:
        rows = Rows.load(run, self.table, self.at)
        ids, given = rows.texts("id"), self._coordinates(run, rows)
        first: dict[str, int] = {}
        for position, name in enumerate(ids):
            if not name or first.setdefault(name, position) != position:
                repeat = f"the id `{excerpt(name)}` is also on row {rows.batch.rows[first.get(name, 0)]}"
                raise rows.error(
                    position, "repeated-station", repeat if name else "the point has no id", "give each its own id."
                )
        sigmas = np.column_stack([rows.lengths(name, np.full(len(rows), self.unit)) for name in self.sigma_names])
        found = Stations(rows, ids, given, self._fixings(rows, ids, given), sigmas)
        found.check()
        return found

    def _coordinates(self, run: Run, rows: Rows) -> Floats:
        from ....formats.table.coordinates import heights_of

        if self.crs is None:
            heights = rows.lengths("height", np.full(len(rows), self.unit))
            return np.column_stack([np.full((len(rows), 2), np.nan), heights])

        def encode(batch: Batch) -> Floats:
            first, second, third = row_points(batch).ordinates()
            if not self.is_geocentric:
                third = heights_of(batch, self.table.layout)
                if batch.shapes:
                    third = np.where(batch.empty(), np.nan, np.append(third, np.nan)[batch.shapes.first_vertex[:-1]])
            return np.column_stack([first, second, third])[batch.accepted()]

        return np.vstack(list(run.batches(self.table, encode)))

    def _fixings(self, rows: Rows, ids: list[str], given: Floats) -> list[str]:
        if isinstance(self.fixed, str):
            return [self.fixed * known for known in any_in_row(np.isfinite(given)).tolist()]
        for name in sorted((self.fixed or {}).keys() - set(ids)):
            message = f"{rows.label}: `fixed` names `{name}`, which is not in {self.table.source.name}"
            raise data_error("unknown-station", message, suggest(name, ids, "stations"))
        return [self.fixed.get(name, "") for name in ids] if self.fixed else rows.choices("fixed", _FIXINGS)
