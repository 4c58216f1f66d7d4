"""The tables that an adjustment yields: of stations, of observations, and of the lines between stations."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ....formats.table.kept import unit_word
from ....geodesy.arrays import Floats, Ints, Mask, all_in_row
from ....geodesy.network.observations import ANGULAR, COORDINATES, Kind
from ....geodesy.network.statistics import Ellipses
from ....geodesy.reference.reference import Reference
from ...protocol import Context
from ...toolkit.columns import Added, Columns, NewTable
from .solving import Adjusted
from .stations import SIGMAS, SIGMAS_IN_SPACE, StationTable

_ELLIPSE = (
    *(Added(f"ellipse_{axis}", "length") for axis in ("major", "minor")),
    Added("ellipse_bearing", "bearing"),
    *(Added(f"ellipse_{axis}_95", "length") for axis in ("major", "minor")),
)
RESIDUALS = (
    *(Added(name, "text") for name in ("file", "line", "kind", "from", "to", "back", "set")),
    *(Added(name, "plain") for name in ("value", "adjusted", "residual", "sigma")),
    Added("unit", "text"),
    *(Added(name, "plain") for name in ("redundancy", "studentised", "detectable")),
    Added("status", "text"),
)
RELATIVE = (
    Added("from", "text"),
    Added("to", "text"),
    Added("distance", "length"),
    *_ELLIPSE,
    Added("sigma_height", "length"),
)
ARCSECONDS = 648_000 / np.pi


def station_table(context: Context, stations: StationTable, prefix: str) -> NewTable:
    layout, crs = stations.table.layout, stations.crs
    own = layout.reference
    reference = own and Reference(own.crs, layout.heights, own.fixed_epoch)
    in_column = crs is None or (layout.heights is not None and layout.is_flat)
    added = [Added("id", "text"), *[Added("height", "length")] * in_column, Added("fixed", "text")]
    added += [Added(name, "length") for name in stations.sigma_names[0 if crs else 2 :]]
    carried = [replace(stations.table.source.fields[at], is_key=False) for at in _attributes(stations, prefix)]
    return NewTable(context, reference, [*added, *_ELLIPSE * bool(crs)], prefix, None, carried, stations.unit)


def _attributes(stations: StationTable, prefix: str) -> list[int]:
    """The columns that an adjustment neither reads nor gives anew, such as a description."""
    table, anew = stations.table, ("id", "height", "fixed", *SIGMAS, *SIGMAS_IN_SPACE, *(c.name for c in _ELLIPSE))
    read = {*stations.at.values(), *(at for angle in table.layout.angle_columns.values() for at in angle.cells)}
    return [
        at
        for at, name in enumerate(table.source.columns)
        if at not in read and name not in table.layout.computed and name.removeprefix(prefix).casefold() not in anew
    ]


@dataclass(frozen=True)
class Tables:
    """Lengths are metres here, and in the stations' unit in the columns."""

    adjusted: Adjusted

    @cached_property
    def coordinates(self) -> Floats:
        """In the stations' own CRS. What was not adjusted keeps every digit."""
        survey, solution = self.adjusted.survey, self.adjusted.statistics.solution
        found, moved = solution.coordinates, solution.network.unknowns[:-1] >= 0
        if survey.table.is_geocentric:
            found, moved = survey.world.placed(found).raised(np.arange(len(found)), 0), moved.any(axis=1, keepdims=True)
        return np.where(moved, found, survey.padded(survey.listed.given, np.nan))

    @cached_property
    def _known(self) -> Mask:
        """The coordinates that have a standard deviation."""
        network = self.adjusted.survey.network
        return network.observed | network.fixed

    @cached_property
    def _covariances(self) -> Floats:
        every = np.arange(len(self._known))
        return self.adjusted.statistics.covariances(every, every)

    @cached_property
    def ellipses(self) -> Ellipses:
        return Ellipses.of(np.where(all_in_row(self._known[:, :2])[:, None, None], self._covariances, np.nan))

    @cached_property
    def sigmas(self) -> Floats:
        """East, north and up."""
        return np.where(self._known, np.sqrt(np.abs(self._covariances.diagonal(axis1=1, axis2=2))), np.nan)

    def fill_stations(self, table: NewTable) -> None:
        survey, sigmas, crs = self.adjusted.survey, self.sigmas, self.adjusted.survey.table.crs
        if survey.table.is_geocentric:
            placed = survey.world.placed(self.adjusted.statistics.solution.coordinates)
            axes = placed.lift[:, :, None] * placed.axes
            sigmas = (
                np.sqrt(np.abs((axes.mT @ self._covariances @ axes).diagonal(axis1=1, axis2=2))) + 0 * sigmas[:, :1]
            )
        first, second, third = self.coordinates.T.copy()
        fixings = survey.listed.fixings + [""] * (len(survey.ids) - len(survey.listed.ids))
        scale = table.table.layout.height_scale if crs else survey.table.unit
        columns = {"id": survey.ids, "fixed": fixings, "height": third / scale + 0.0}
        columns |= dict(zip(survey.table.sigma_names, sigmas.T.copy() / survey.table.unit, strict=True))
        height = third if table.table.layout.heights_in == "points" else np.zeros(len(third))
        carried = [
            survey.listed.rows.padded(at, len(survey.ids)) for at in _attributes(survey.table, survey.spec.prefix)
        ]
        points = crs and crs.points(first, second, height)
        table.fill({**columns, **self._ellipse_columns(self.ellipses)}, points, carried=carried)

    def _ellipse_columns(self, ellipses: Ellipses) -> dict[str, Floats]:
        unit, to_95 = self.adjusted.survey.table.unit, self.adjusted.statistics.to_95
        axes = {"major": ellipses.major / unit, "minor": ellipses.minor / unit}
        found = {f"ellipse_{name}": size for name, size in axes.items()} | {"ellipse_bearing": ellipses.bearing}
        return found | {f"ellipse_{name}_95": size * to_95 for name, size in axes.items()}

    @cached_property
    def lines(self) -> tuple[Ints, Mask]:
        """The pairs of stations that observations join, and whether they join their positions and their heights."""
        seen, count = self.adjusted.survey.network.observations, len(self._known)
        ends = np.sort([np.tile(seen.start, 2), np.append(seen.end, seen.back)], axis=0)
        real = (ends[0] >= 0) & (ends[0] != ends[1])
        keys, line = np.unique(ends[0, real] * count + ends[1, real], return_inverse=True)
        ways = [np.bincount(line, np.tile(way, 2)[real], len(keys)) > 0 for way in seen.ways.T[1:]]
        return np.array(np.divmod(keys, count)), np.array(ways)

    @cached_property
    def relative(self) -> tuple[Ellipses, Floats]:
        """For each of `lines`, with the sigma of its difference in height."""
        pairs, (across, up) = self.lines
        covariances = self.adjusted.statistics.relative(*pairs)
        ellipses = Ellipses.of(np.where(across[:, None, None], covariances, np.nan))
        return ellipses, np.where(up, np.sqrt(np.abs(covariances[:, 2, 2])), np.nan)

    def relative_columns(self) -> Columns:
        survey, (start, end), (ellipses, up) = self.adjusted.survey, self.lines[0], self.relative
        feet = survey.world.placed(self.adjusted.statistics.solution.coordinates).feet
        lengths = {"distance": np.linalg.norm(feet[end] - feet[start], axis=1), "sigma_height": up}
        columns = {name: values / survey.table.unit for name, values in lengths.items()}
        return {"from": survey.named(start), "to": survey.named(end), **columns, **self._ellipse_columns(ellipses)}

    @cached_property
    def statuses(self) -> list[str]:
        found = np.where(self.adjusted.statistics.redundancies == 0, "unchecked", "used").astype(object)
        found[[blunder.row for blunder in self.adjusted.blunders]] = "blunder"
        found[~self.adjusted.statistics.solution.used] = "removed"
        return found.tolist()

    def residual_columns(self) -> Columns:
        """Angles are in degrees, and their residuals, sigmas and detectable blunders in arc-seconds."""
        survey, statistics = self.adjusted.survey, self.adjusted.statistics
        seen, observed, residuals = survey.network.observations, survey.observed, statistics.solution.residuals
        angular, unit = seen.of(*ANGULAR), survey.table.unit
        small, large = np.where(angular, ARCSECONDS, 1 / unit), np.where(angular, 180 / np.pi, 1 / unit)
        value, own = seen.value.copy(), seen.of(*COORDINATES)
        value[own] = np.nan  # the stations' table has it, in its own axes

        def from_tables(texts: list[list[str]]) -> list[str]:
            return [texts[table][position] for table, position in observed.origins.tolist()]

        return {
            "file": from_tables([[Path(rows.table.source.name).name] * len(rows) for rows in observed.tables]),
            "line": from_tables([[*map(str, rows.batch.rows.tolist())] for rows in observed.tables]),
            "kind": np.array([kind.name.lower() for kind in Kind])[seen.kind].tolist(),
            **{name: survey.named(at) for name, at in (("from", seen.start), ("to", seen.end), ("back", seen.back))},
            "set": from_tables([rows.texts("set") for rows in observed.tables]),
            "value": np.round(value * large, 9),
            "adjusted": np.round((value - residuals) * large, 9),
            "residual": np.round(residuals * small, 7) + 0.0,
            "sigma": np.round(seen.sigma * small, 7),
            "unit": np.where(angular, "arcsec", unit_word(unit) or f"{unit:.9g} m").tolist(),
            "redundancy": np.round(statistics.redundancies, 6),
            "studentised": np.round(statistics.studentised, 4) + 0.0,
            "detectable": np.round(statistics.detectable * small, 7),
            "status": self.statuses,
        }
