from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...formats.table.batch import Batch
from ...geodesy.arrays import Floats, Ints, Mask
from ...geodesy.survey.flat import AnyGrid
from ...geodesy.survey.triangles import transport
from ...schemas.basics.diagnostics import Invalid, counted, quoted
from ...schemas.survey import CoordinateTransportStep
from ..protocol import Context, Findings, Planned, Step
from ..toolkit.columns import Added, NewTable, flat_reference
from .surveying import COINCIDENT, OBSERVED, Survey, as_points

_WEAK = 15.0  # degrees; an error in the angles moves the vertex four times as far as in a sound figure
_CLOCKWISE = {"clockwise": 1, "cw": 1, "horario": 1, "counterclockwise": 0, "ccw": 0, "antihorario": 0}
_ADDED = (
    Added("id", "text"),
    Added("misclosure_arcsec", "arcsec", "w = sum of the observed angles − 180° − ε"),
    Added("path_difference", "length", "between the vertex found from a and from b: a check on the arithmetic"),
    Added("closing_error", "length", "to where other triangles put this station, at worst"),
    Added("a", "text"),
    Added("b", "text"),
    Added("spherical_excess_arcsec", "arcsec", "ε"),
    *OBSERVED,
    Added("grid_side_ab", "length", "the base"),
    *(Added(f"grid_side_{side}", "length", "by the law of sines") for side in ("ac", "bc")),
    *(Added(f"grid_bearing_{side}", "bearing", "of the chord") for side in ("ab", "ac", "bc")),
)


def plan(spec: CoordinateTransportStep, context: Context) -> Planned:
    survey = Survey(spec, context, "a b c angle_a angle_b angle_c order")
    survey.inputs.require(context, "a b c")
    if spec.order is None and survey.table.is_open and "order" not in survey.inputs:
        help = "add `order: clockwise` or `order: counterclockwise`, or a column `order`: how a, b, c turn on the map."
        raise Invalid("missing-key", "the angles fit a vertex on either side of the base", help)
    result = NewTable(context, flat_reference(survey.stations), _ADDED, spec.prefix)
    return survey.as_a_whole(result, lambda batch, findings: _Chain(survey, spec, batch, findings).solve(result))


class _Chain:
    def __init__(self, survey: Survey, spec: CoordinateTransportStep, batch: Batch, findings: Findings) -> None:
        self.survey, self.spec, self.batch, self.findings = survey, spec, batch, findings
        self.names: list[tuple[str, ...]] = list(
            zip(*(survey.inputs.names(batch, v).to_pylist() for v in "abc"), strict=True)
        )
        self.angles = survey.observed_angles(batch)
        few = np.isfinite(self.angles).sum(axis=0) < 2
        batch.reject_rows(
            few, "missing-value", lambda _: "two angles are needed", "give `angle_a`, `angle_b` or `angle_c`."
        )
        repeats = np.array([len(set(names) - {""}) < 3 for names in self.names])
        batch.reject_rows(
            repeats, "coincident-points", lambda _: "a, b and c must be three stations", "check the names."
        )
        self.clockwise = self._senses()
        survey.stop_at_bad_rows(batch)
        # The third angle, near enough to judge a figure's strength.
        self.all_angles = np.where(np.isnan(self.angles), 180 - np.nansum(self.angles, axis=0), self.angles)

    def _senses(self) -> Mask:
        inputs = self.survey.inputs
        words = inputs.names(self.batch, "order").to_pylist() if "order" in inputs else [""] * len(self.batch)
        found = np.array([_CLOCKWISE.get(word.casefold() or self.spec.order or "", -1) for word in words])
        help = f"write one of {quoted(_CLOCKWISE)}."
        self.batch.reject_rows(found < 0, "bad-cell", lambda i: f"`{words[i]}` is not an order", help)
        return found == 1

    def _waves(self) -> Iterator[Ints]:
        """Rows whose bases are known, strongest first; so the order of the rows cannot change a result."""
        known, waiting = set(self.survey.known.ids), defaultdict(list)
        for row, names in enumerate(self.names):
            for name in names[:2]:
                waiting[name].append(row)
        fresh, pending = set(known), set(range(len(self.names)))
        while ready := {r for name in fresh for r in waiting[name] if r in pending and known >= set(self.names[r][:2])}:
            yield np.array(
                sorted(ready, key=lambda r: (abs(self.all_angles[2, r] - 90), self.names[r], *self.all_angles[:, r]))
            )
            pending -= ready
            fresh = {self.names[row][2] for row in ready} - known
            known |= fresh
        if pending:
            computed = {names[2] for names in self.names}
            lost = [
                (name in computed, row, name) for row in pending for name in self.names[row][:2] if name not in known
            ]
            circular, row, name = min(lost)
            if circular:
                reason = f"no chain of triangles reaches `{name}` from the known stations"
                raise self.survey.error(self.batch, row, "unreachable", reason, "add a triangle that joins them.")
            reason = f"`{name}` is neither a known station nor the `c` of a triangle"
            raise self.survey.error(self.batch, row, "unknown-station", reason, "correct the name, or add the station.")

    def _carry(self, grid: AnyGrid) -> tuple[dict[str, complex], dict[str, int], dict[str, Floats]]:
        """Every station's position, the row that fixed each new one, and the values of each row."""
        survey, count = self.survey, len(self.names)
        placed = dict(zip(survey.known.ids, survey.sites.position.tolist(), strict=True))
        fixed_by: dict[str, int] = {}
        values: dict[str, Floats] = defaultdict(lambda: np.full(count, np.nan))
        for rows in self._waves():
            a, b = (grid.sites(np.array([placed[self.names[row][i]] for row in rows])) for i in (0, 1))
            found = transport(grid, a, b, self.angles[:, rows], self.clockwise[rows])
            for row, base, position in zip(
                rows.tolist(), np.abs(a.position - b.position), found.position.tolist(), strict=True
            ):
                name = self.names[row][2]
                if base < COINCIDENT:
                    raise survey.error(
                        self.batch, row, "coincident-points", "a and b coincide", "check their coordinates."
                    )
                if not np.isfinite(position):
                    raise survey.error(
                        self.batch,
                        row,
                        "outside-domain",
                        f"`{name}` is {survey.domain}",
                        "check the angles.",
                    )
                if name in placed:
                    values["closing_error"][row] = abs(position - placed[name])
                else:
                    placed[name], fixed_by[name] = position, row
            ab, bc, ca = found.figure.sides
            columns = {
                "misclosure_arcsec": found.misclosure * 3600,
                "spherical_excess_arcsec": found.figure.excess * 3600,
                "path_difference": np.abs(found.by_a - found.by_b) / survey.unit,
                **{f"reduced_angle_{vertex}": found.reduced[i] for i, vertex in enumerate("abc")},
                **{f"balanced_angle_{vertex}": found.balanced[i] for i, vertex in enumerate("abc")},
            }
            for side, line, turn in (("ab", ab, 0), ("bc", bc, 0), ("ac", ca, 180)):
                columns[f"grid_side_{side}"] = line.grid_distance / survey.unit
                columns[f"grid_bearing_{side}"] = (line.grid_bearing + turn) % 360
            for name, column in columns.items():
                values[name][rows] = column
        return placed, fixed_by, values

    def solve(self, result: NewTable) -> None:
        survey, results = self.survey, self.findings.results
        placed, fixed_by, values = self._carry(survey.grid)
        results["new_stations"] = len(fixed_by)
        if np.isfinite(values["misclosure_arcsec"]).any():
            results["worst_misclosure_arcsec"] = float(np.nanmax(np.abs(values["misclosure_arcsec"])))
        if survey.grid is not survey.exact:
            exact = self._carry(survey.exact)[0]
            results["series_position_error"] = max(abs(placed[name] - exact[name]) for name in placed)
        worst = self._report_closures(values["closing_error"])
        # A triangle's misclosure is as much as this, across its longest side.
        longest = np.max([values[f"grid_side_{side}"] for side in ("ab", "ac", "bc")], axis=0) * survey.unit
        gaps = np.append(np.abs(np.radians(values["misclosure_arcsec"] / 3600)) * longest, values["closing_error"])
        if np.isfinite(gaps).any():
            results["linear_misclosure"] = float(np.nanmax(gaps))
        self._warn_of_weak_figures()
        survey.draw(self.findings, placed, ((names[i - 1], names[i]) for names in self.names for i in range(3)))
        ids = survey.known.ids * self.spec.with_known + sorted(fixed_by, key=lambda name: fixed_by[name])
        rows = np.array([fixed_by.get(name, -1) for name in ids], np.int64)
        columns: dict[str, Floats | list[str]] = {
            name: np.append(column, np.nan)[rows] for name, column in values.items()
        }
        columns |= {vertex: [self.names[row][i] if row >= 0 else "" for row in rows] for i, vertex in enumerate("ab")}
        columns |= {"id": ids, "closing_error": np.array([worst.get(name, np.nan) for name in ids]) / survey.unit}
        result.fill(columns, as_points(np.array([placed[name] for name in ids], complex)))

    def _report_closures(self, errors: Floats) -> dict[str, float]:
        findings, worst = self.findings, {}
        rows = np.flatnonzero(np.isfinite(errors)).tolist()
        closures = [
            {"station": self.names[r][2], "row": int(self.batch.rows[r]), "closing_error": float(errors[r])}
            for r in rows
        ]
        for closure in closures:
            worst[closure["station"]] = max(closure["closing_error"], worst.get(closure["station"], 0))
        if worst:
            name = max(worst, key=lambda station: worst[station])
            findings.results |= {"worst_closing_error": worst[name], "closures": closures}
            message = f"{counted(len(worst), 'station')} reached again; `{name}` closes worst, by {worst[name]:.4f} m"
            findings.warn("closing-error", message, "each keeps its first coordinates. The record lists every closure.")
        return worst

    def _warn_of_weak_figures(self) -> None:
        least = self.all_angles.min(axis=0)
        if (weak := least < _WEAK).any():
            place = self.survey.table.source.place("", int(self.batch.rows[least.argmin()]))
            message = f"{counted(int(weak.sum()), 'triangle')} with an angle under {_WEAK:g}°; the weakest is {place}"
            self.findings.warn("weak-figure", message, "such a figure magnifies errors; check its vertex by another.")


STEP = Step(CoordinateTransportStep, plan, writes=("sheet",))
