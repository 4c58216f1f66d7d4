"""The tables of a network put together: named stations, observations with their sigmas, and the world they are in."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....geodesy.arrays import Floats, Ints, Mask
from ....geodesy.network.instruments import Instrument
from ....geodesy.network.network import Network
from ....geodesy.network.observations import BASELINE, COORDINATES, SPATIAL, Kind
from ....geodesy.network.placing import sight_lengths
from ....geodesy.network.worlds import Curved, Flat
from ....geodesy.reference.definitions import geographic_of
from ....schemas.basics.diagnostics import Diagnostic, WorkflowError
from ....schemas.networks import AdjustNetworkStep, Sigmas
from ...protocol import Findings
from .observed import Observed
from .stations import Stations, StationTable


@dataclass(frozen=True)
class Survey:
    spec: AdjustNetworkStep
    table: StationTable
    listed: Stations
    ids: list[str]  # of those, and then of the stations that only observations name
    observed: Observed

    def padded(self, values: NDArray[Any], blank: float) -> NDArray[Any]:
        """From a row for each listed station to one for every station."""
        found = np.full((len(self.ids), *values.shape[1:]), blank, values.dtype)
        found[: len(values)] = values
        return found

    @cached_property
    def world(self) -> Flat:
        crs, spec = self.table.crs, self.spec
        if crs is None or crs.is_local:
            return Flat()
        geoid = (spec.geoid_height or 0.0) * self.table.table.layout.is_flat
        on = geographic_of(crs) if self.table.is_geocentric else crs
        return Curved(on, spec.distances or "ellipsoidal", spec.height, geoid, spec.refraction)

    @cached_property
    def network(self) -> Network:
        given, seen = self.padded(self.listed.given, np.nan), self.observed.observations
        if self.table.is_geocentric and isinstance(self.world, Curved):
            given = self.world.from_space(given)
        fixed, datum = (
            self.padded(self.listed.fixed, False),
            self.padded(np.array(self.listed.fixings) == "datum", False),
        )
        return Network(self.world, given, fixed, datum, seen, self.observed.covariances)

    def named(self, stations: Ints) -> list[str]:
        return [self.ids[station] if station >= 0 else "" for station in stations.tolist()]

    def describe(self, row: int) -> str:
        """Such as: obs.csv, row 7 (distance A → B)."""
        (rows, position), seen = self.observed.origin(row), self.observed.observations
        start, end, back = self.named(np.array([seen.start[row], seen.end[row], seen.back[row]]))
        line = f"{start}: {back} → {end}" if back else end if start in ("", end) else f"{start} → {end}"
        return f"{rows.place(position)} (`{Kind(seen.kind[row]).name.lower()} {line}`)"

    def without(self, stations: Ints) -> "Survey":
        gone = self.observed.observations.touching(np.isin(np.arange(len(self.ids)), stations))
        return replace(self, observed=self.observed.take(~gone))

    def require_keys(self, findings: Findings) -> None:
        """Those that only some kinds of observation call for."""
        seen, spec, layout = self.observed.observations, self.spec, self.table.table.layout

        def refuse(rows: Mask, message: str, help: str) -> None:
            if rows.any():
                where = f"{message}; the first is {self.describe(int(rows.argmax()))}"
                raise WorkflowError(Diagnostic("missing-key", where, help, findings.place))

        if self.table.crs is None:
            help = "give `crs` in the stations' `read` step; `local` is a site grid."
            refuse(seen.ways[:, 0], "the stations have no CRS, and some observations need positions", help)
        if not isinstance(self.world, Curved):
            return
        distances, by_stations = seen.kind == Kind.DISTANCE, spec.distances == "horizontal" and spec.height is None
        if spec.distances is None:
            help = "add `distances`: `ellipsoidal`, `grid` or `horizontal`."
            refuse(distances, "nothing says what the distances are reduced to", help)
        if by_stations:
            heightless = np.isnan(self.network.given[:, 2]) & ~self.network.observed[:, 2]
            help = "add `height`: each 6.4 m of it is one part per million."
            refuse(
                distances & seen.touching(heightless), "some horizontal distances join stations without heights", help
            )
        if layout.is_flat and spec.geoid_height is None:
            help = (
                "add `geoid_height`: the geoid's height here if they are above sea level, or 0 if they are ellipsoidal."
            )
            message = "some observations need ellipsoidal heights, and the stations' may not be"
            refuse(seen.of(*SPATIAL) | (distances & by_stations), message, help)
        if seen.of(*BASELINE).any() and (layout.is_flat or seen.of(Kind.HEIGHT_DIFFERENCE).any()):
            help = "its slope is often 1 to 5 cm a kilometre. Adjust in ellipsoidal heights, then apply a `geoid` step."
            findings.warn(
                "flat-geoid",
                "baselines meet levelled heights, and the geoid is taken as parallel to the ellipsoid",
                help,
            )

    def with_sigmas(self, coordinates: Floats) -> "Survey":
        """The instrument's, where a row states none."""
        observed, figures = self.observed, self.spec.sigmas or Sigmas.model_validate({})
        seen, covariances = observed.observations, observed.covariances
        found = _instrument(figures).sigmas(seen, sight_lengths(self.network, coordinates), observed.levelled)
        if figures.baseline:
            vectors = seen.of(*BASELINE)
            length = np.linalg.norm(seen.value[vectors].reshape(-1, 3), axis=1)
            own = np.hypot(figures.baseline[0] + figures.baseline[1] * 1e-6 * length, 2**0.5 * figures.centring)
            found[vectors] = own.repeat(3)
            covariances = np.where(np.isnan(covariances), own[:, None, None] ** 2 * np.eye(3), covariances)
        sigma = np.where(np.isnan(seen.sigma), found, seen.sigma)
        for row in np.flatnonzero(~(sigma > 0) & ~seen.of(*COORDINATES))[:1].tolist():
            (rows, position), kind = observed.origin(row), Kind(seen.kind[row])
            key = _KEYS.get(kind, kind.name.lower())
            help = f"fill it in, or give the instrument's figure: `sigmas: {{{key}: …}}`."
            if kind == Kind.HEIGHT_DIFFERENCE and figures.levelling:
                help = "`levelling` needs the row's `length`, or positions for its stations."
            raise rows.error(position, "missing-sigma", "the observation has no standard deviation", help)
        return replace(
            self, observed=observed._replace(observations=replace(seen, sigma=sigma), covariances=covariances)
        )


_KEYS = {Kind.HEIGHT_DIFFERENCE: "levelling", Kind.AZIMUTH: "bearing", **dict.fromkeys(BASELINE, "baseline")}


def _instrument(figures: Sigmas) -> Instrument:
    lengths = {Kind.DISTANCE: figures.distance, Kind.SLOPE_DISTANCE: figures.slope_distance or figures.distance}
    lengths[Kind.HEIGHT_DIFFERENCE] = (figures.height_difference, 0) if figures.height_difference else None
    angles = {
        Kind.DIRECTION: figures.direction,
        Kind.ANGLE: figures.angle or (figures.direction and 2**0.5 * figures.direction),
        Kind.ZENITH_ANGLE: figures.zenith_angle or figures.direction,
        **dict.fromkeys((Kind.BEARING, Kind.AZIMUTH), figures.bearing),
    }
    stated = {kind: (size[0], size[1] * 1e-6) for kind, size in lengths.items() if size}
    stated |= {kind: (math.radians(size / 3600), 0.0) for kind, size in angles.items() if size}
    return Instrument(stated, figures.levelling, figures.centring, figures.heights)
