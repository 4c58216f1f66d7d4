"""Ranks the EPSG CRSs that put some numbers on a given place, or else inside their own area."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from ...geodesy.reference.crs import Crs, Kind
from ...geodesy.reference.proj import CRS
from .findings import Candidate
from .listing import Listed, listed, on_sphere
from .numbers import Numbers
from .places import KM_PER_DEGREE, Near, countries, degrees_outside, size_of

MOST_CANDIDATES = 200
# In degrees. Surveys run past the edge of their zone, and a place is given from memory.
MARGIN, _NEAR, _ROUGHNESS = 0.5, 1.0, 0.4
_CONTINENT, _WORLD = 1000.0, 30_000.0  # square degrees


class _Fit(NamedTuple):
    entry: Listed
    swapped: bool
    latitude: float
    longitude: float

    @property
    def outside(self) -> float:
        return degrees_outside(self.entry.area, self.latitude, self.longitude)

    @property
    def is_unlikely(self) -> bool:
        if self.entry.conversion:
            return size_of(self.entry.area) > _CONTINENT
        return not self.entry.is_from_greenwich

    @property
    def group(self) -> tuple[object, ...]:
        return self.entry.grid, self.swapped


@cache
def crs_of(code: str) -> Crs:
    return Crs(CRS(code))


def is_on(near: Near, numbers: Numbers, crs: Crs) -> bool:
    """Whether the CRS puts some of the data there."""
    return _degrees_to(near, numbers, crs) <= (0.1 if near.country else _NEAR)


def _degrees_to(near: Near, numbers: Numbers, crs: Crs) -> float:
    latitudes, longitudes = (numbers.middle if near.country else numbers.thinned(200)).under(crs)
    return min(degrees_outside(near.area, *at) for at in zip(latitudes.tolist(), longitudes.tolist(), strict=True))


def search(numbers: Numbers, kind: Kind, near: Near | None, swaps: Sequence[bool]) -> tuple[Candidate, ...]:
    """Best first. `swaps` are the orders of the axes to try."""
    orders = {swapped: numbers.swapped() if swapped else numbers for swapped in swaps}
    rough = [fit for swapped, some in orders.items() for fit in _rough_fits(some, kind, near, swapped)]
    exact = dict[tuple[str, bool], _Fit]()
    for fit in _ranked(rough, near):
        some, crs = orders[fit.swapped], crs_of(fit.entry.code)
        placed = _Fit(fit.entry, fit.swapped, *some.place(crs))
        if placed.outside <= MARGIN and (near is None or is_on(near, some, crs)):
            exact.setdefault((fit.entry.code, fit.swapped), placed)
        if len(exact) == MOST_CANDIDATES:
            break
    groups = dict[object, int]()
    return tuple(
        _candidate(fit, groups.setdefault(fit.group, len(groups) + 1), near)
        for fit in _ranked(list(exact.values()), near)
    )


def _rough_fits(numbers: Numbers, kind: Kind, near: Near | None, swapped: bool) -> Iterator[_Fit]:
    x, y, places = float(numbers.middle.x[0]), float(numbers.middle.y[0]), dict[object, tuple[float, float]]()
    for entry in listed(kind):
        if kind == "geographic" and entry.area_name == "World" and entry.code != "EPSG:4326":
            continue  # dozens of global frames, which would crowd out the datums of the place
        if near and not _serves(entry, near):
            continue
        if entry.grid not in places:
            places[entry.grid] = on_sphere(entry, x, y) or numbers.place(crs_of(entry.code))
        if (fit := _Fit(entry, swapped, *places[entry.grid])).outside <= MARGIN + _ROUGHNESS:
            yield fit


def _serves(entry: Listed, near: Near) -> bool:
    if near.country:  # its box holds its neighbours too, so names decide
        return near.is_named_by(entry) or size_of(entry.area) > _WORLD
    return degrees_outside(entry.area, near.area.south, near.area.west) <= _NEAR + MARGIN


def _ranked(fits: Sequence[_Fit], near: Near | None) -> list[_Fit]:
    """Groups by their best member, and within each the datums from the most local."""

    def merit(fit: _Fit) -> tuple[float, ...]:
        size = size_of(fit.entry.area)
        if near and not near.country:
            return (
                fit.is_unlikely,
                degrees_outside(near.area, fit.latitude, fit.longitude) // 0.1,
                fit.outside > 0,
                size,
            )
        is_foreign = near is not None and fit.entry.region != near.country
        is_at_sea = near is not None and degrees_outside(near.land or near.area, fit.latitude, fit.longitude) > 0
        # The smaller the area, the less likely that the numbers fall in it by chance; and the farther out, the more.
        return fit.is_unlikely, is_at_sea, is_foreign, math.log10(size + 1) + 5 * fit.outside

    best = dict[object, tuple[float, ...]]()
    for fit in fits:
        best[fit.group] = min(best.get(fit.group, (math.inf,)), merit(fit))
    # Bare latitudes and longitudes are most often WGS 84's.
    return sorted(fits, key=lambda f: (best[f.group], f.group, f.entry.code != "EPSG:4326", merit(f), f.entry.code))


def _candidate(fit: _Fit, group: int, near: Near | None) -> Candidate:
    entry, distance = fit.entry, None
    if near and not near.country:
        distance = round(degrees_outside(near.area, fit.latitude, fit.longitude) * KM_PER_DEGREE, 1)
    return Candidate(
        entry.code,
        entry.name,
        entry.area_name,
        fit.latitude,
        fit.longitude,
        group,
        fit.swapped,
        distance,
        fit.is_unlikely,
    )


def national_crs(code: str | None, place: tuple[float, float], near: Near | None) -> Listed | None:
    """The grid on the country's newest datum, if the registry leaves no doubt of the country or of the grid."""
    own = next((entry for kind in ("projected", "geographic") for entry in listed(kind) if entry.code == code), None)
    known = {country.country for country in countries().values()}
    here = [
        entry
        for entry in listed("projected")
        if degrees_outside(entry.area, *place) <= (MARGIN if own and entry.grid == own.grid else 0)
        and entry.region in known
        and ("cadastre" in entry.scope.lower() or "topographic mapping" in entry.scope.lower())
    ]
    stated = near.country if near and near.country else own.region if own and own.region in known else None
    here = [entry for entry in here if stated in (None, entry.region)]
    if len({entry.region for entry in here}) != 1:
        return None
    newest = max(entry.published for entry in here)
    # An older one is not a satellite datum; then the country uses a continent's, which the registry does not say.
    current = [entry for entry in here if entry.published == newest >= "1990"]
    current = [entry for entry in current if own and entry.grid == own.grid] or current
    return current[0] if len({entry.code for entry in current}) == 1 else None
