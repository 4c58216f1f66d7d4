"""The tables of observations and of baselines, as arrays that remember their rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ....formats.table.measures import AngleColumn, same_length
from ....formats.table.roles import named, plain_name, require_length_unit
from ....formats.table.statements import words
from ....formats.table.understanding import unknown_statement
from ....geodesy.arrays import Floats, Ints, Mask, all_in_row, any_in_row
from ....geodesy.network.observations import ANGULAR, BASELINE, COORDINATES, Kind, Observations
from ....schemas.basics.diagnostics import Invalid
from ....schemas.basics.quantities import METRES
from ....schemas.networks import AdjustNetworkStep
from ...protocol import Context, Run, Table
from ...toolkit.inputs import Inputs
from .rows import Rows
from .stations import Stations, StationTable

_ROLES = "kind from to back value sigma set instrument_height target_height length length_unit"
_HEIGHTS = ("instrument_height", "target_height")
_VECTOR, _COVARIANCE = ("dx", "dy", "dz"), [f"cov_{''.join(sorted(a + b))}" for a in "xyz" for b in "xyz"]
_IN_SPANISH = (
    "desnivel",
    "distancia",
    "distancia_inclinada",
    "dirección",
    "ángulo",
    "rumbo",
    "acimut",
    "ángulo_cenital",
)
_KINDS = {Kind(i).name.lower(): Kind(i) for i in range(8)} | {word: Kind(i) for i, word in enumerate(_IN_SPANISH)}
_SECONDS_IN = {"degree": 3600, "gon": 3240, "rad": 648_000 / np.pi, "minutes": 60, "seconds": 1}
_SECONDS_IN |= {"arcsec": 1, "s": 1, "arcmin": 60, "mas": 1e-3, "mgon": 3.24, "cc": 0.324, "mrad": 648 / np.pi}


def _is_angular(kind: str) -> bool:
    return any(plain_name(word) == plain_name(kind) for word, meant in _KINDS.items() if meant in ANGULAR)


def _seconds_in(header: str, ignored: Sequence[str]) -> float:
    """The unit of the angles in a column of sigmas, whose header may also name that of its lengths."""
    found = [
        word for word in words(header, ignored) if word.is_explicit and word.kind not in ("length", "datum", "filler")
    ]
    sizes = {word.text: _SECONDS_IN.get(word.text) or _SECONDS_IN.get(word.meaning) for word in found}
    if strange := [word.text for word in found if word.bracketed and not sizes[word.text]]:
        raise unknown_statement(header, strange)
    if len(stated := {size for size in sizes.values() if size}) > 1:
        raise unknown_statement(header, [text for text, size in sizes.items() if size])
    return min(stated, default=1)


class Observed(NamedTuple):
    """A sigma or covariance that is not stated is NaN."""

    observations: Observations
    covariances: Floats
    levelled: Floats  # metres, where a row says
    tables: list[Rows]
    origins: Ints  # for each observation, its table and its position there

    def take(self, chosen: Mask) -> "Observed":
        baselines = chosen[self.observations.kind == Kind.DX]
        taken = self.observations.take(chosen), self.covariances[baselines], self.levelled[chosen]
        return Observed(*taken, self.tables, self.origins[chosen])

    def origin(self, row: int) -> tuple[Rows, int]:
        return self.tables[self.origins[row, 0]], int(self.origins[row, 1])


def _of_table(rows: Rows, seen: Observations, positions: Ints, covariances: Floats | None = None) -> Observed:
    origins, nothing = np.column_stack([0 * positions, positions]), np.full(len(seen), np.nan)
    return Observed(seen, np.zeros((0, 3, 3)) if covariances is None else covariances, nothing, [rows], origins)


def joined(parts: Sequence[Observed]) -> Observed:
    return Observed(
        Observations.joined([part.observations for part in parts]),
        np.concatenate([part.covariances for part in parts]),
        np.concatenate([part.levelled for part in parts]),
        [part.tables[0] for part in parts],
        np.vstack([part.origins + np.array([number, 0]) for number, part in enumerate(parts)]),
    )


@dataclass(frozen=True)
class _Table:
    inputs: Inputs
    is_unit_stated: bool

    def _load(self, run: Run, numbers: dict[str, int]) -> tuple[Rows, Ints, Ints, Floats]:
        """The rows, with the two ends and the unit of length of each."""
        rows = Rows.load(run, self.inputs.table, self.inputs.at)
        start, end = rows.stations("from", numbers), rows.stations("to", numbers)
        rows.refuse((start < 0) | (end < 0), "missing-value", "`from` or `to` is empty", "fill it in.")
        rows.refuse(start == end, "coincident-points", "`from` and `to` are one station", "check the names.")
        return rows, start, end, np.array(rows.choices("length_unit", {"": self.inputs.metres, **METRES}))

    def _refuse_doubtful_units(self, rows: Rows, doubtful: Mask, reason: str) -> None:
        if not self.is_unit_stated:
            unstated = np.array([not text for text in rows.texts("length_unit")])
            rows.refuse(doubtful & unstated, "missing-unit", reason, "add `length_unit` to the step, or as a column.")


@dataclass(frozen=True)
class ObservationTable(_Table):
    mixes_units: bool  # whether the stations' heights are in another unit than their positions
    by_other_names: tuple[str, ...]  # the heights of instrument or target that have a header such as `HI`
    angles: AngleColumn  # in `value`, and in any columns of minutes and seconds
    sigma_unit: float  # in arc-seconds, for angles

    @classmethod
    def of(cls, spec: AdjustNetworkStep, context: Context, table: Table, stations: StationTable) -> Self:
        metres = METRES[spec.length_unit] if spec.length_unit else stations.unit
        inputs, layout = Inputs(table, spec, context, _ROLES, metres), stations.table.layout
        inputs.require(context, "kind from to value")
        with context.about_file():
            headers, ignored = (
                {role: table.layout.columns[at] for role, at in inputs.at.items()},
                table.layout.ignored_words,
            )
            for role in ("value", "sigma", "length"):
                require_length_unit(headers.get(role, ""), metres, ignored)
            angles = inputs.angles_among("value", "kind", _is_angular) if table.is_open else AngleColumn((0,))
            seconds = _seconds_in(headers.get("sigma", ""), ignored)
        mixed = bool(layout.heights) and not same_length(abs(stations.table.reference.height_scale), stations.unit)
        unnamed = (role for role in _HEIGHTS if role in inputs and role not in spec.columns)
        others = tuple(role for role in unnamed if not named(table.layout.columns, role))
        return cls(inputs, bool(spec.length_unit), mixed, others, angles, seconds)

    def load(self, run: Run, numbers: dict[str, int]) -> Observed:
        rows, start, end, units = self._load(run, numbers)
        kind, back = np.array(rows.choices("kind", _KINDS)), rows.stations("back", numbers)
        angular, is_angle = np.isin(kind, ANGULAR), kind == Kind.ANGLE
        rows.refuse(
            is_angle & (back < 0), "missing-value", "an angle needs `back`", "name the station that it runs from."
        )
        rows.refuse(~is_angle & (back >= 0), "bad-cell", "only an angle has `back`", "empty it, or correct `kind`.")
        reason = "`back` is one of the angle's other stations"
        rows.refuse((back == start) | (back == end), "coincident-points", reason, "check the names.")
        seconds = rows.numbers("sigma", angular) * self.sigma_unit
        sigma = np.where(angular, np.radians(seconds / 3600), rows.lengths("sigma", units, ~angular))
        rows.refuse(sigma <= 0, "out-of-range", "`sigma` is not positive", "correct it, or remove the row.")
        instrument, target = (self._heights(run, rows, role, kind, units) for role in _HEIGHTS)
        vertical = (kind == Kind.HEIGHT_DIFFERENCE) | (instrument != 0) | (target != 0)
        reason = "the stations' heights and positions are in two units, and this row could be in either"
        self._refuse_doubtful_units(rows, vertical & self.mixes_units, reason)
        sets: dict[tuple[int, str], int] = {}
        keys = zip(start.tolist(), rows.texts("set"), (kind == Kind.DIRECTION).tolist(), strict=True)
        orientation = np.array([sets.setdefault((at, name), len(sets)) if has else -1 for at, name, has in keys])
        seen = Observations(
            kind, start, end, back, self._values(rows, kind, units), sigma, orientation, instrument, target
        )
        levelled = rows.lengths("length", units, kind == Kind.HEIGHT_DIFFERENCE)
        return _of_table(rows, seen, np.arange(len(rows)))._replace(levelled=levelled)

    def _heights(self, run: Run, rows: Rows, role: str, kind: Ints, units: Floats) -> Floats:
        """In a level book, `HI` is the height of the line of sight, which must not be added to anything."""
        found, levelled = np.nan_to_num(rows.lengths(role, units)), kind == Kind.HEIGHT_DIFFERENCE
        if role in self.by_other_names and found[levelled].any():
            header = rows.table.layout.columns[rows.at[role]]
            message = f"`{header}` is not applied to height differences, which are taken as from mark to mark"
            help = f"if they are from the instrument to the target, name it under `{role}` in the step's `columns`."
            run.findings.warn("unread-column", message, help)
            found[levelled] = 0
        return found

    def _values(self, rows: Rows, kind: Ints, units: Floats) -> Floats:
        from ....formats.table.cells import texts

        angular, is_zenith = np.isin(kind, ANGULAR), kind == Kind.ZENITH_ANGLE
        degrees, metres = rows.numbers("value", angular, self.angles), rows.lengths("value", units, ~angular)
        for at in self.angles.positions[1:]:
            has_part = np.array([bool(text.strip("0.,-")) for text in texts(rows.batch, at)])
            rows.refuse(
                has_part & ~angular, "bad-cell", "a length has minutes or seconds", "empty them, or correct `kind`."
            )
        rows.refuse(np.isnan(degrees) & np.isnan(metres), "missing-value", "`value` is empty", "fill it in.")
        help = "check the value and `angle_unit`."
        rows.refuse(np.abs(degrees) > 360, "out-of-range", "the angle is beyond 360°", help)
        rows.refuse(is_zenith & (degrees < 0), "out-of-range", "a zenith angle cannot be negative", help)
        too_short = (kind != Kind.HEIGHT_DIFFERENCE) & (metres <= 0)
        rows.refuse(too_short, "out-of-range", "the distance is not positive", "correct it, or remove the row.")
        degrees = np.where(is_zenith, 180 - np.abs(degrees - 180), degrees)  # either face of the instrument
        return np.where(angular, np.radians(degrees), metres)


@dataclass(frozen=True)
class BaselineTable(_Table):
    @classmethod
    def of(cls, spec: AdjustNetworkStep, context: Context, table: Table, stations: StationTable) -> Self:
        metres, covariance = METRES[spec.length_unit] if spec.length_unit else stations.unit, " ".join(_COVARIANCE)
        own = spec.model_copy(update={"columns": {}})  # those are the observations'
        inputs = Inputs(table, own, context, f"from to length_unit {' '.join(_VECTOR)} {covariance}", metres)
        has_covariance = any(role in inputs for role in _COVARIANCE)
        inputs.require(context, f"from to {' '.join(_VECTOR)} {' '.join(dict.fromkeys(_COVARIANCE)) * has_covariance}")
        with context.about_file():
            for header in (table.layout.columns[at] for role, at in inputs.at.items() if role[0] in "dc"):
                require_length_unit(header, metres, table.layout.ignored_words)
        if stations.crs is None and stations.table.is_open:
            raise Invalid(
                "no-coordinates",
                "baselines need stations with coordinates",
                "give `crs` in their `read` step.",
                "baselines",
            )
        return cls(inputs, bool(spec.length_unit))

    def load(self, run: Run, numbers: dict[str, int]) -> Observed:
        rows, start, end, units = self._load(run, numbers)
        reason = "the stations are not in metres, and the baseline could be in either unit"
        self._refuse_doubtful_units(rows, np.full(len(rows), self.inputs.metres != 1), reason)
        vectors = np.column_stack([rows.lengths(role, units) for role in _VECTOR])
        rows.refuse(any_in_row(np.isnan(vectors)), "missing-value", "`dx`, `dy` or `dz` is empty", "fill it in.")
        covariances = np.column_stack([rows.numbers(role) * units**2 for role in _COVARIANCE]).reshape(-1, 3, 3)
        stated = ~np.isnan(covariances).all(axis=(1, 2))
        least, _, most = np.linalg.eigvalsh(np.nan_to_num(covariances)).T
        bad = stated & (np.isnan(covariances).any(axis=(1, 2)) | ~(least > 1e-12 * most))
        help = "give all six values, in square metres, with their full digits."
        rows.refuse(bad, "out-of-range", "the covariance is not positive definite", help)
        return _vectors(rows, np.arange(len(rows)), start, end, vectors, covariances)


def _vectors(rows: Rows, positions: Ints, start: Ints, end: Ints, vectors: Floats, covariances: Floats) -> Observed:
    sigma = np.sqrt(covariances.diagonal(axis1=1, axis2=2)).ravel()
    seen = Observations.plain(np.tile(BASELINE, len(start)), start.repeat(3), end.repeat(3), vectors.ravel(), sigma)
    return _of_table(rows, seen, positions.repeat(3), covariances)


def weighted(stations: Stations, is_geocentric: bool, observed: Mask) -> Observed:
    """The coordinates that have sigmas, as observations; of those that anything else observes."""
    rows, chosen = stations.rows, np.isfinite(stations.sigmas) & ~stations.fixed
    if is_geocentric:
        rows.refuse(any_in_row(chosen) != all_in_row(chosen), "missing-value", "a sigma is empty", "give all three.")
        at = np.flatnonzero(chosen.all(axis=1) & observed.any(axis=1))
        return _vectors(rows, at, 0 * at - 1, at, stations.given[at], stations.sigmas[at, None] ** 2 * np.eye(3))
    at, way = np.nonzero(chosen & observed)
    seen = Observations.plain(np.array(COORDINATES)[way], at, at, np.zeros(len(at)), stations.sigmas[at, way])
    return _of_table(rows, seen, at)
