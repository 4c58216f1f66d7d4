"""The steps that change the kind of coordinates and stay on one datum."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .basics.diagnostics import Invalid
from .basics.model import TableStep
from .basics.quantities import CrsName
from .files import AreaPolicy


class ProjectionStep(TableStep):
    method: Literal["exact", "series"] = Field(
        "exact", description="`series` is transverse Mercator's classical series in longitude, for old lists."
    )
    order: Annotated[int, Field(ge=1, le=8)] | None = Field(None, description="The series' last power; 6 by default.")

    @model_validator(mode="after")
    def _order_of_series(self) -> Self:
        if self.order and self.method != "series":
            raise Invalid("conflicting-keys", "`order` is for the series", "add `method: series`.", "order")
        return self


class ProjectStep(ProjectionStep):
    """Project geographic coordinates onto a grid of the same datum."""

    crs: CrsName = Field(description="The projected CRS.")
    area: AreaPolicy | None = Field(None, description="For points outside its area of use; as in `read` by default.")


class UnprojectStep(ProjectionStep):
    """Turn grid coordinates into latitude and longitude on the same datum."""

    crs: CrsName | None = Field(None, description="The geographic CRS; the grid's own base by default.")


class ToGeocentricStep(TableStep):
    """Turn latitude, longitude and height into geocentric X, Y, Z."""


class ToGeographicStep(TableStep):
    """Turn geocentric X, Y, Z into latitude, longitude and height."""
