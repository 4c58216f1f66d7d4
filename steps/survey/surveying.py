"""What the survey steps share: the stations, the grid, the checks on figures, and the computation sheet."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import TypeAlias

import numpy as np

from ...formats.table.batch import Batch
from ...formats.table.layout import Layout
from ...geodesy.arrays import Complexes, Floats, Ints, to_complex, wrap_degrees
from ...geodesy.points import Projected
from ...geodesy.projections.transverse_mercator import TransverseMercator
from ...geodesy.reference.crs import Crs
from ...geodesy.survey.flat import AnyGrid, FlatGrid
from ...geodesy.survey.lines import Grid, Lines, SeriesGrid, Sites
from ...schemas.basics.diagnostics import DataError, Invalid, data_error
from ...schemas.survey import SurveyStep
from ..protocol import Context, Findings, Later, Planned, Run, Table, Tally, Unknown
from ..toolkit.columns import Added, Computation, NewTable, adding, flat_reference
from ..toolkit.inputs import Inputs
from ..toolkit.named_points import NamedPoints, load_points, require_ids
from .whole import held_whole

COINCIDENT = 1e-4  # metres
_GROSS_MISCLOSURE = 1.0  # degrees: past this, an angle or its unit is wrong
OBSERVED = (
    *(Added(f"reduced_angle_{vertex}", "angle", "observed, less its arc-to-chord corrections") for vertex in "abc"),
    *(Added(f"balanced_angle_{vertex}", "angle", "reduced − w / 3") for vertex in "abc"),
)
Solver: TypeAlias = Callable[[Batch, Findings], None]


class Survey:
    """One survey step. `known` and `sites` are there once the run has reached it."""

    def __init__(self, spec: SurveyStep, context: Context, roles: str, with_heights: bool = False) -> None:
        self.spec, self.label, self.with_heights = spec, context.label, with_heights
        self.stations = context.located(spec.stations, "projected", key="stations")
        self.table = context.scope.table_besides(spec.input, self.stations)
        self.crs = self.stations.crs
        if self.crs.kind != "projected":
            raise Unknown
        self.unit, self.exact = self.crs.axes.unit, _exact_grid(self.crs)
        self.grid = _series_grid(self.crs) if spec.method == "series" else self.exact
        require_ids(context, self.stations)
        self.inputs = Inputs(self.table, spec, context, roles, self.unit)
        self._known, self._sites = Later[NamedPoints](), Later[Sites]()

    @property
    def known(self) -> NamedPoints:
        return self._known.value

    @property
    def sites(self) -> Sites:
        return self._sites.value

    @property
    def domain(self) -> str:
        """Why a station cannot be placed; completes "the station is …"."""
        return "beyond any finite coordinates" if self.crs.is_local else self.crs.projection.domain

    def find(self, batch: Batch, role: str) -> Ints:
        return self.known.require(batch, self.inputs.names(batch, role))

    def note_legs(self, batch: Batch, tally: Tally, *stations: Ints) -> None:
        """The first lines between these stations, for the report's figure."""
        if tally.wanted.pictures:
            for start, end in combinations(stations, 2):
                tally.keep("legs", 1500, np.array([batch.rows, start, end]).T[batch.accepted()][:1500].tolist())

    def row_by_row(
        self, context: Context, added: Sequence[Added], reduction: Computation, anew: Layout | None = None
    ) -> Planned:
        """The observations with more columns."""
        result = adding(context, self.table, added, self.spec.prefix, reduction, anew)
        return self._planned(replace(result, layout=replace(result.layout, length_unit=self.unit)), added, None)

    def as_a_whole(self, result: NewTable, solve: Solver) -> Planned:
        """New stations, which `solve` finds from all the observations at once."""
        return self._planned(result.table, result.added, solve)

    def _planned(self, result: Table, added: Sequence[Added], solve: Solver | None) -> Planned:
        engine = "native" if self.crs.is_local else self.crs.projection.engine
        return Planned(result, engine=engine, action=partial(self._run, result, added, solve))

    def _run(self, result: Table, added: Sequence[Added], solve: Solver | None, run: Run) -> None:
        self._known.fill(load_points(run, self.stations, with_heights=self.with_heights))
        self._sites.fill(self.grid.sites(to_complex(*self.known.points.ordinates()[:2])))
        if solve:
            with np.errstate(all="ignore"):
                solve(self._observations(run), run.findings)
        if self.spec.sheet:
            self._write_sheet(run, self.spec.sheet, result, added)

    def _observations(self, run: Run) -> Batch:
        if (whole := held_whole(run, self.table)) is None:
            raise data_error("no-rows", f"{self.table.source.name} has no observations", "check the file.")
        return whole

    def _write_sheet(self, run: Run, path: Path, result: Table, added: Iterable[Added]) -> None:
        from .sheet import Sheet

        meanings = {self.spec.prefix + column.name: column.meaning for column in added}
        sheet = Sheet(result.layout, meanings, self.inputs.unit)
        title = f"{self.label}, {self.spec.method} method\n{self.crs.label}; lengths in {self.crs.axes.unit_name}"
        with run.staged(path).open("w", encoding="utf-8", newline="\n") as file:
            file.write(f"{title}\n\n{sheet.stations(self.known.ids, self.known.points, self.crs)}")
            file.writelines(run.batches(result, sheet.rows))
            file.write(sheet.results(run.findings.results))

    def draw(self, findings: Findings, placed: Mapping[str, complex], legs: Iterable[tuple[str, str]]) -> None:
        findings.pictures["figure"] = partial(_draw, placed, list(legs)[:2000], set(self.known.ids))

    def stop_at_bad_rows(self, batch: Batch) -> None:
        """One bad row spoils a whole figure, so none can be set aside."""
        for position, bad in sorted(batch.rejected.items()):
            raise self.error(batch, position, bad.code, bad.reason, bad.help)

    def error(self, batch: Batch, position: int, code: str, reason: str, help: str) -> DataError:
        place = self.table.source.place("", int(batch.rows[position]))
        return data_error(code, f"{place}, {self.label}: {reason}", help)

    def lines(self, batch: Batch, tally: Tally, start: Sites, end: Sites) -> Lines:
        found = self.grid.lines(start, end)
        self.compare(batch, tally, found, start, end)
        return found

    def compare(self, batch: Batch, tally: Tally, line: Lines, start: Sites, end: Sites) -> None:
        """Reject lines of no length, and note how far the series are from exact."""
        help = "check the names, and the stations' coordinates."
        batch.reject_rows(line.grid_distance < COINCIDENT, "coincident-points", lambda _: "two stations coincide", help)
        reason = f"a station is {self.domain}"
        batch.reject_rows(np.isnan(line.azimuth + line.arc_to_chord_to), "outside-domain", lambda _: reason, help)
        if self.grid is not self.exact:
            exact = self.exact.lines(start, end)
            tally.worst("series_distance_error", batch, line.ellipsoidal_distance - exact.ellipsoidal_distance)
            for gap in (line.azimuth - exact.azimuth, line.back_azimuth - exact.back_azimuth):
                tally.worst("series_angle_error_arcsec", batch, wrap_degrees(gap) * 3600)

    def observed_angles(self, batch: Batch) -> Floats:
        """The angles of each triangle, rejecting those that no triangle has."""
        angles = np.array([self.inputs.angles(batch, f"angle_{vertex}") for vertex in "abc"])
        total, count = np.nansum(angles, axis=0), np.isfinite(angles).sum(axis=0)
        bad = np.any((angles <= 0) | (angles >= 180), axis=0)
        bad |= np.where(count == 3, np.abs(total - 180) > _GROSS_MISCLOSURE, total >= 180)

        def reason(i: int) -> str:
            listed = ", ".join(f"{angle:.6g}°" for angle in angles[:, i] if np.isfinite(angle))
            return f"no triangle has the angles {listed}, which add up to {total[i]:.6g}°"

        batch.reject_rows(bad, "impossible-angles", reason, "check the values and `angle_unit`.")
        return angles

    def located(self, role: str) -> Layout:
        """The layout of observations that have become points, named by this column."""
        roles = {"id": self.inputs.at[role]} if role in self.inputs else {}
        return replace(
            self.table.layout, reference=flat_reference(self.stations), roles=roles, heights_in=None, geometry=None
        )


@dataclass(frozen=True)
class Reduction(Computation):
    """Of one observation to a row."""

    survey: Survey

    def finish(self, tally: Tally, findings: Findings) -> None:
        super().finish(tally, findings)
        if pairs := tally.kept.get("legs"):
            ids = self.survey.known.ids
            placed = dict(zip(ids, self.survey.sites.position.tolist(), strict=True))
            self.survey.draw(findings, placed, ((ids[a], ids[b]) for _, a, b in pairs))


def _exact_grid(crs: Crs) -> AnyGrid:
    if crs.is_local:
        return FlatGrid()
    if not crs.projection.is_conformal:
        help = "angles do not carry over to it. Project the stations to a transverse Mercator or Lambert grid."
        raise Invalid("not-conformal", f"{crs.label} is not one conformal grid", help, "stations")
    return Grid(crs.projection)


def _series_grid(crs: Crs) -> Grid:
    if crs.is_local or not isinstance(crs.projection, TransverseMercator):
        message = f"the series are for transverse Mercator, which {crs.label} is not"
        raise Invalid("no-series", message, "use `method: exact`.", "method")
    return SeriesGrid(crs.projection)


def as_points(position: Complexes) -> Projected:
    return Projected(position.real.copy(), position.imag.copy(), np.zeros(len(position)))


def _draw(placed: Mapping[str, complex], legs: list[tuple[str, str]], known: set[str], suffix: str) -> bytes:
    from ...formats.pictures.charts import network

    return network(placed, legs, known, suffix)
