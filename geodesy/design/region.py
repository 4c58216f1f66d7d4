"""A region in a projection's variables, and samples of it. Functions raise ValueError with the reason."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..arrays import Complexes, Floats, wrap_degrees
from ..points import Geographic
from ..projections.polynomial import ConformalPolynomial
from ..reference.area import longitude_span
from ..reference.crs import Crs


class Sample(NamedTuple):
    """Points inside the region, weighted by their share of its area, and on its boundary with no weight."""

    w: Complexes
    place: Geographic
    weights: Floats
    log_scale: Floats  # of the map w itself


def on_ellipsoid(polygons: Any, crs: Crs) -> Any:
    """The polygons in longitude and latitude, their edges divided so that they keep their course."""
    west, south, east, north = shapely.total_bounds(polygons)
    dense = shapely.segmentize(
        polygons, min(max(east - west, north - south), 100 if crs.kind == "geographic" else math.inf) / 300
    )

    def locate(xy: Floats) -> Any:
        return np.column_stack(crs.locate(crs.points(xy[:, 0], xy[:, 1], np.zeros(len(xy)))).ordinates()[:2])

    return shapely.transform(dense, locate)


def unwrapped(polygon: Any) -> Any:
    """A polygon whose edges jump the antimeridian, with its longitudes continued past 180°."""
    x = shapely.get_coordinates(shapely.get_exterior_ring(polygon))[:, 0]
    jumps = (np.abs(np.diff(x)) > 180) & (np.abs(np.diff(x)) < 360)
    return (
        shapely.transform(polygon, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]])) if jumps.any() else polygon
    )


def _vertices(polygons: Any) -> Geographic:
    longitude, latitude = shapely.get_coordinates(polygons).T
    return Geographic.from_degrees(latitude, longitude)


def middle_meridian(polygons: Any) -> float:
    """Halfway along the shortest span of longitudes that holds the region."""
    west, east = longitude_span(_vertices(polygons))
    return round(float(wrap_degrees(np.array((west + east) / 2))), 2)


def centred(
    frame: ConformalPolynomial, polygons: Any, origin: float | None, normalisation: float | None
) -> ConformalPolynomial:
    """With ξ₀ in the middle of the region and α such that |w| ≤ 1, unless they are given."""
    zeta = frame.variable(_vertices(polygons))
    if not np.isfinite(zeta).all():
        raise ValueError("it reaches a point that these variables put at infinity, such as Mercator's pole")
    if np.ptp(zeta.real) > 1.8 * np.pi or np.abs(zeta.imag).max() > (3.1 if frame.variables == "mercator" else 2):
        raise ValueError("it reaches too far round the Earth from the central meridian")
    origin = round(math.degrees((zeta.real.min() + zeta.real.max()) / 2), 2) if origin is None else origin
    normalisation = normalisation or float(f"{0.99 / np.abs(zeta - math.radians(origin)).max():.3g}")
    return replace(frame, origin_ordinate=origin, normalisation=normalisation)


def in_variables(frame: ConformalPolynomial, polygons: Any) -> Any:
    """The region in the plane of w, with x for its imaginary part."""

    def variable(xy: Floats) -> Any:
        w = frame.variable(Geographic.from_degrees(xy[:, 1], xy[:, 0]))
        return np.column_stack([w.imag, w.real])

    # An edge along a pole has shrunk to a point, and one along the antimeridian to a slit.
    parts = shapely.make_valid(shapely.transform(polygons, variable), method="structure", keep_collapsed=False)
    return shapely.union_all(parts)


def sample(frame: ConformalPolynomial, region: Any, count: int) -> Sample:
    west, south, east, north = region.bounds
    step = math.sqrt(max(region.area / count, (east - west) * (north - south) / (100 * count)))
    x, y = (
        a.ravel() for a in np.meshgrid(np.arange(west + step / 2, east, step), np.arange(south + step / 2, north, step))
    )
    shapely.prepare(region)
    inside = shapely.contains_xy(region, x, y)
    if inside.sum() < 50:
        raise ValueError("it is too thin, or its parts too small and far apart, to be sampled")
    edge = shapely.get_coordinates(shapely.segmentize(region, step))
    return sample_at(frame, np.append(y[inside] + 1j * x[inside], edge[:, 1] + 1j * edge[:, 0]), int(inside.sum()))


def sample_at(frame: ConformalPolynomial, w: Complexes, weighted: int) -> Sample:
    place = frame.place(w)
    scale = np.abs(frame.variable_slope(place))
    weights = np.where(np.arange(len(w)) < weighted, 1 / scale**2, 0)
    return Sample(w, place, weights / weights.sum(), np.log(scale))


def hull(frame: ConformalPolynomial, region: Any, count: int) -> Sample:
    """Evenly along the convex hull."""
    points = shapely.line_interpolate_point(region.convex_hull.exterior, np.arange(count) / count, normalized=True)
    x, y = shapely.get_coordinates(points).T
    return sample_at(frame, y + 1j * x, count)
