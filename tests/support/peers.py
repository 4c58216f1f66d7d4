"""Expected values from PROJ, and the chain that many tests run."""

import numpy as np
from pyproj import Geod, Transformer

from .folder import UNPROJECT, project, step

TO_POSGAR = [UNPROJECT, step("helmert", target="EPSG:5340", tx=-148, ty=136, tz=90), project("EPSG:5347")]
WGS84 = Geod(ellps="WGS84")


def posgar_by_proj(easting, northing, zone=5):
    """Campo Inchauspe to POSGAR 2007, by the registry's own definitions of each part."""
    lon, lat = Transformer.from_crs(22190 + zone, 4221, always_xy=True).transform(easting, northing)
    lat, lon = Transformer.from_pipeline("EPSG:5350").transform(lat, lon)
    return np.array(Transformer.from_crs(5340, 5342 + zone, always_xy=True).transform(lon, lat))


def ground_distance(lat1, lon1, lat2, lon2, radius=6_378_137):
    """Between nearby points. Longitude tolerances mean little at high latitudes, so tests compare this."""
    east = (lon1 - lon2 - 360 * np.round((lon1 - lon2) / 360)) * np.cos(np.radians(lat1))
    return radius * np.radians(np.hypot(lat1 - lat2, east))


def assert_close(found, expected, tolerance):
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance, equal_nan=False)
