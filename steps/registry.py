"""The step types, each with its family. A module is imported only when a workflow uses it."""

import importlib

from .protocol import Step

STEP_TYPES = {
    "ellipsoid": "definitions",
    "crs": "definitions",
    "read": "files",
    "write": "files",
    "project": "conversions",
    "unproject": "conversions",
    "to_geocentric": "conversions",
    "to_geographic": "conversions",
    "helmert": "shifts",
    "transform": "shifts",
    "grid_shift": "shifts",
    "geoid": "shifts",
    "height_shift": "shifts",
    "propagate": "shifts",
    "plane_transform": "shifts",
    "apply_fit": "shifts",
    "fit_helmert": "fits",
    "fit_distortion": "fits",
    "fit_heights": "fits",
    "export_grid": "fits",
    "check": "checks",
    "include": "definitions",
    "ellipsoid_geometry": "cartography",
    "distortion": "cartography",
    "graticule": "cartography",
    "chart": "cartography",
    "optimize_projection": "cartography",
    "rhumb": "survey",
    "geodesic": "survey",
    "line_reduction": "survey",
    "triangle_reduction": "survey",
    "coordinate_transport": "survey",
    "distance_reduction": "survey",
    "traverse": "survey",
    "adjust_network": "survey",
}


def step_named(step_type: str) -> Step:
    return importlib.import_module(f".{STEP_TYPES[step_type]}.{step_type}", __package__).STEP
