"""The step types. A module is imported only when a workflow uses it."""

import importlib
from types import ModuleType

STEP_TYPES = (
    "ellipsoid",
    "crs",
    "read",
    "write",
    "project",
    "unproject",
    "to_geocentric",
    "to_geographic",
    "helmert",
    "transform",
    "grid_shift",
    "geoid",
    "plane_transform",
    "fit_helmert",
    "check",
    "include",
    "ellipsoid_geometry",
    "distortion",
    "graticule",
    "chart",
    "optimize_projection",
    "rhumb",
    "geodesic",
    "line_reduction",
    "triangle_reduction",
    "coordinate_transport",
    "distance_reduction",
    "traverse",
)


def step_module(step_type: str) -> ModuleType:
    return importlib.import_module(f".{step_type}", __package__)
