from dataclasses import dataclass, replace
from functools import partial
from typing import Self

from ...formats.table.batch import Batch
from ...schemas.basics.diagnostics import Invalid, excerpt, suggest
from ...schemas.checks import CheckStep, Limits
from ...schemas.record import Check, Json
from ..protocol import Context, Findings, Planned, Run, Scope, Stage, Step, Table, Tally
from .control import ControlPoints
from .gauges import RoundTrip, Shift, column_gauge
from .limits import Gauge, Limit

_PLAIN_RESULTS = (
    *("points", "redundancy", "new_stations", "outside_area"),
    *("relative_precision", "blunders", "rows", "unmatched", "folds"),
    *("columns", "bytes", "vertices", "triangles"),
    *("sets", "pointings", "unread"),
)
# By the first ending that fits a result's name. Any other is a length.
_RESULT_UNITS = {
    **dict.fromkeys(("_arcsec", "rx", "ry", "rz", "rotation"), "arcsec"),
    **{"angle_distortion": "°", "_distortion": "ratio", "scale_error": "ratio", "_scale": "ratio", "scale": "ppm"},
    "error_over_sigma": "",
}


def plan(spec: CheckStep, context: Context) -> Planned:
    control = context.located(spec.control.table, key="control.table") if spec.control else None
    table = context.scope.table_besides(spec.input, control) if control else context.scope.table(spec.input)
    if not spec.has_limits:
        return Planned(table, action=_warn_of_no_limits)
    gauges = [column_gauge(context, table, name, limits) for name, limits in spec.columns.items() if table.is_open]
    for name, gauge in (("shift", Shift), ("round_trip", RoundTrip)):
        if limits := getattr(spec, name):
            if not table.has_moved:
                raise Invalid(
                    "nothing-to-check", f"no step has moved this table, so it has no `{name}`", "check after one.", name
                )
            if gauge is Shift:
                _require_comparable(table)
            gauges.append(gauge(Limit.of(name, limits, "m", name), table))
    points = ControlPoints(context, table, control, spec.control) if control and spec.control else None
    counts = [Limit.of(name, limits, "", name) for name in ("rows", "rejected") if (limits := getattr(spec, name))]
    results = [_Result.of(context.scope, name, limits) for name, limits in spec.results.items()]
    stage = _Checking(table, gauges + (points.gauges if points else []), counts, points, results)
    return Planned(table.then(context.label, stage), action=points.load if points else None, conclude=stage.conclude)


def _require_comparable(table: Table) -> None:
    for links in filter(None, map(table.links_of, table.routes or [""])):
        if (start := links[0].source).is_local != table.crs.is_local:
            message = f"there is no shift to measure between {start.label} and {table.crs.label}"
            help = "a site grid has no place on the Earth to be shifted from. Check with `control` instead."
            raise Invalid("nothing-to-check", message, help, "shift")


def _warn_of_no_limits(run: Run) -> None:
    run.findings.warn(
        "no-limits", "no limit is set, so a blunder would pass", "give one, such as the recipe's `tolerance`."
    )


@dataclass(frozen=True)
class _Result:
    """A limit on what an earlier step found."""

    limit: Limit
    name: str  # the step's id or type
    label: str
    trail: list[str]

    @classmethod
    def of(cls, scope: Scope, name: str, limits: Limits) -> Self:
        key = f"results.{name}"
        step = max((known for known in scope.labels if name.startswith(f"{known}.")), key=len, default=None)
        if step is None:
            help = suggest(name.partition(".")[0], scope.labels, "steps") + " Write `step.result`."
            raise Invalid("unknown-id", f"`{name}` names no earlier step's result", help, key)
        trail = name[len(step) + 1 :].split(".")
        unit = "" if trail[-1] in scope.plain_results.get(scope.labels[step], ()) else _result_unit(trail)
        return cls(Limit.of(name, limits, unit, key), step, scope.labels[step], trail)

    def verdict(self, run: Run) -> Check:
        """A list is counted."""
        found, step = self._value(run), run.findings.step
        if isinstance(found, list):
            return replace(self.limit, unit="").on_entries(step, [_entry(one) for one in found])
        return self.limit.on_one(step, found if isinstance(found, int | float) else None)

    def _value(self, run: Run) -> Json:
        found = results = run.findings_of(self.label).results
        for part in self.trail:
            if not isinstance(found, dict) or part not in found:
                run.findings.warn(
                    "no-result", f"`{self.name}` has no result `{part}`", suggest(part, results, "results")
                )
                return None
            found = found[part]
        return found


def _entry(one: Json) -> str:
    """Its place in a file if it has one, or else its first value, which is its name."""
    if isinstance(one, dict) and "file" in one and "line" in one:
        name, line = one["file"], one["line"]
        return f"{name}, line {line}"
    return f"`{excerpt(next(iter(one.values()), '') if isinstance(one, dict) else one)}`"


@dataclass(frozen=True)
class _Checking(Stage):
    table: Table
    gauges: list[Gauge]
    counts: list[Limit]
    points: ControlPoints | None
    results: list[_Result]
    needs_cells = True

    def apply(self, batch: Batch, tally: Tally) -> None:
        for gauge in self.gauges:
            gauge.limit.apply(batch, tally, gauge.measure(batch), partial(self._id, batch))
        tally.count_rows("rows", batch, batch.accepted())
        tally.count("rejected", len(batch.rejected))
        if self.points:
            self.points.note_found(batch, tally)

    def _id(self, batch: Batch, position: int) -> str:
        at = self.table.layout.roles.get("id")
        return "" if at is None else str(batch.cells.column(at)[position].as_py() or "")

    def finish(self, tally: Tally, findings: Findings) -> None:
        for limit in (gauge.limit for gauge in self.gauges):
            nearest = [
                (f"{f'layer {layer}, feature' if layer else 'row'} {row}{f' ({name})' if name else ''}", value)
                for _, layer, row, value, name in tally.kept.get(limit.name, [])
            ]
            compared, failures = (tally.counts.get(f"{limit.name} {what}", 0) for what in ("compared", "failed"))
            findings.checks.append(limit.verdict(findings.step, compared, failures, nearest))
        findings.checks += [limit.on_one(findings.step, tally.counts.get(limit.name, 0)) for limit in self.counts]
        findings.checks += [self.points.all_found(findings.step, tally)] if self.points else []

    def conclude(self, run: Run) -> None:
        run.findings.checks += [result.verdict(run) for result in self.results]


def _result_unit(trail: list[str]) -> str:
    if trail[0] in _PLAIN_RESULTS:
        return ""
    return next((unit for ending, unit in _RESULT_UNITS.items() if trail[-1].endswith(ending)), "m")


STEP = Step(CheckStep, plan)
