"""The steps that change the kind of coordinates and stay on one datum."""

from pydantic import Field

from .base import TableStep
from .quantities import CrsName


class ProjectStep(TableStep):
    """Project geographic coordinates onto a grid of the same datum."""

    crs: CrsName = Field(description="The projected CRS.")


class UnprojectStep(TableStep):
    """Turn grid coordinates into latitude and longitude on the same datum."""

    crs: CrsName | None = Field(None, description="The geographic CRS; the grid's own base by default.")


class ToGeocentricStep(TableStep):
    """Turn latitude, longitude and height into geocentric X, Y, Z."""


class ToGeographicStep(TableStep):
    """Turn geocentric X, Y, Z into latitude, longitude and height."""
