from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...formats.registry import open_writer
from ...formats.table.writer import Writer
from ...schemas.basics.diagnostics import Invalid, quoted
from ...schemas.files import WriteStep
from ...schemas.networks import AdjustNetworkStep
from ..protocol import Context, Planned, Run, Scope, Step, Table, Unknown
from ..toolkit.columns import Added, Columns, NewTable
from .network.observed import BaselineTable, ObservationTable, joined, weighted
from .network.slips import warn_of_slips, warn_of_unread
from .network.solving import solved
from .network.stations import StationTable
from .network.survey import Survey
from .network.tables import RELATIVE, RESIDUALS, Tables, station_table
from .network.verdicts import PLAIN_RESULTS, report


def plan(spec: AdjustNetworkStep, context: Context) -> Planned:
    stations, inputs = StationTable.of(spec, context), []
    baselines = context.scope.table(spec.baselines, "baselines") if spec.baselines else None
    help = f"to weight the stations, head their sigmas {quoted(stations.sigma_names)}."
    warn_of_unread(context, stations.table, stations.at, {"sigma": help})
    if table := _observations(spec, context, stations.table, baselines):
        inputs.append(ObservationTable.of(spec, context, table, stations))
        roles = ("sigma", "instrument_height", "target_height")
        helps = {role: f"if it is that, head it `{role}`, or name it in the step's `columns`." for role in roles}
        warn_of_unread(context, table, inputs[-1].inputs.at, helps)
    if baselines:
        inputs.append(BaselineTable.of(spec, context, baselines, stations))
        if "cov_xx" not in inputs[-1].inputs:
            help = "a baseline's own precision is read only from `cov_xx` and the other five covariances."
            warn_of_unread(context, baselines, inputs[-1].inputs.at, {"sigma": help})
    if stations.crs is None and not stations.table.is_open:
        raise Unknown
    files = [
        _SideFile.of(context, key, path, added, columns)
        for key, path, added, columns in (
            ("residuals", spec.residuals, RESIDUALS, Tables.residual_columns),
            ("relative", spec.relative, RELATIVE, Tables.relative_columns),
        )
        if path
    ]
    result, unused = station_table(context, stations, spec.prefix), _unused_keys(spec, context, stations)
    return Planned(
        result.table, unused, action=_Adjusting(spec, stations, inputs, result, files).run, libraries=("scipy",)
    )


def _observations(spec: AdjustNetworkStep, context: Context, stations: Table, baselines: Table | None) -> Table | None:
    """By default the latest table that is neither of those, which baselines can do without."""
    if spec.input:
        return context.scope.table(spec.input)
    others = [table.source for table in (stations, baselines) if table]
    rest = tuple(table for table in context.scope.tables if table is None or table.source not in others)
    if not rest and not baselines:
        raise Invalid("no-table", "this step needs observations or baselines", "add a `read` step for them first.")
    return Scope(tables=rest).table(None) if rest else None


def _unused_keys(spec: AdjustNetworkStep, context: Context, stations: StationTable) -> dict[str, None]:
    crs, layout = stations.crs, stations.table.layout
    if crs is None or crs.is_local:
        keys = [key for key in ("height", "geoid_height", "refraction") if spec.given(key) and getattr(spec, key)]
        if keys or spec.distances == "ellipsoidal":
            help = "remove `distances`, `height`, `geoid_height` and `refraction`, or give the stations a real CRS."
            context.warn("not-reduced", "the stations are in a plane, so the observations are used as they are", help)
        return {"refraction": None}
    if spec.distances == "grid" and crs.kind != "projected":
        raise Invalid(
            "wrong-kind", f"{crs.label} is not a grid", "`project` the stations to the distances' grid.", "distances"
        )
    if spec.geoid_height and not layout.is_flat:
        raise Invalid("conflicting-keys", "the stations' heights are ellipsoidal already", "remove it.", "geoid_height")
    return {}


@dataclass(frozen=True)
class _SideFile:
    path: Path
    table: NewTable
    writer: Writer
    columns: Callable[[Tables], Columns]

    @classmethod
    def of(
        cls, context: Context, key: str, path: Path, added: Sequence[Added], columns: Callable[[Tables], Columns]
    ) -> "_SideFile":
        table = NewTable(context, None, added)
        try:
            spec = WriteStep.model_validate({"path": path, "decimals": 6})
            return cls(path, table, open_writer(spec, table.table.layout, table, False), columns)
        except Invalid as problem:
            raise Invalid(
                problem.code, problem.message, "name a file for a plain table, such as `.csv`.", key
            ) from None

    def write(self, run: Run, tables: Tables) -> None:
        self.table.fill(self.columns(tables), None)
        run.write(self.table.table, self.writer, self.path)
        del run.findings.results["rows"]


@dataclass(frozen=True)
class _Adjusting:
    spec: AdjustNetworkStep
    stations: StationTable
    inputs: list[ObservationTable | BaselineTable]
    result: NewTable
    files: list[_SideFile]

    def run(self, run: Run) -> None:
        with np.errstate(all="ignore"):
            survey = self._survey(run)
            survey.require_keys(run.findings)
            warn_of_slips(survey, run.findings)
            tables = Tables(solved(survey, run.findings))
            report(tables, run.findings)
            tables.fill_stations(self.result)
            for file in self.files:
                file.write(run, tables)

    def _survey(self, run: Run) -> Survey:
        listed = self.stations.load(run)
        numbers = {name: number for number, name in enumerate(listed.ids)}
        parts = [table.load(run, numbers) for table in self.inputs]
        survey = Survey(self.spec, self.stations, listed, list(numbers), joined(parts))
        held = weighted(listed, self.stations.is_geocentric, survey.network.observed[: len(listed.ids)])
        return replace(survey, observed=joined([*parts, held]))


STEP = Step(AdjustNetworkStep, plan, writes=("residuals", "relative"), plain_results=PLAIN_RESULTS)
