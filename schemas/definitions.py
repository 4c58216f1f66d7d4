"""The steps that define an ellipsoid or a CRS, or bring in another workflow."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from .basics.diagnostics import Invalid
from .basics.model import Model, StepSpec
from .basics.projections import Method, Polynomial
from .basics.quantities import CrsName, FilePath, Latitude, Length, Longitude, Number, Positive


class Extent(Model):
    """A box of meridians and parallels. Across the antimeridian, `west` is greater than `east`."""

    west: Longitude = Field(description="Longitude of the western edge.")
    south: Latitude = Field(description="Latitude of the southern edge.")
    east: Longitude = Field(description="Longitude of the eastern edge.")
    north: Latitude = Field(description="Latitude of the northern edge.")

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if self.south >= self.north or self.west == self.east:
            raise Invalid("out-of-range", "this box is empty", "`south` must be less than `north`.")
        return self


class CrsStep(StepSpec):
    """Define a CRS: on a new, unnamed datum (`ellipsoid`) or on a known one (`base`)."""

    name: str | None = Field(None, description="The name that output files carry; the id by default.")
    ellipsoid: str | None = Field(None, description="A known name (`GRS80`, `intl`), EPSG code or step id.")
    base: CrsName | None = Field(None, description="A CRS whose datum this one shares.")
    file: FilePath | None = Field(None, description="A projection that `optimize_projection` saved; give it alone.")
    prime_meridian: Longitude = Field(0, description="East of Greenwich; only with `ellipsoid`.")
    projection: Method | None = Field(None, description="Without it the CRS is geographic.")
    unit: Literal["m", "km", "ft", "us-ft"] = Field("m", description="The unit of grid coordinates.")
    axes: Literal["east_north", "west_north", "west_south", "east_south"] = Field(
        "east_north", description="The directions in which grid coordinates grow."
    )
    area_of_use: Extent | None = Field(None, description="Lets `read` notice swapped axes and stray points.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.exactly_one("ellipsoid", "base", "file")
        for key in ("prime_meridian", "projection"):
            self.at_most_one("file", key)
        self.at_most_one("base", "prime_meridian")
        if self.projection is None and (keys := self.given("unit", "axes")):
            help = "add a `projection`, or remove the key."
            raise Invalid("conflicting-keys", f"`{keys[0]}` is for a projected CRS", help, keys[0])
        return self


class EllipsoidStep(StepSpec):
    """Define an ellipsoid from `a` and one measure of its shape, or a sphere from its `radius`."""

    a: Annotated[Length, Positive] | None = Field(None, description="Semi-major axis.")
    inverse_flattening: Number | None = Field(None, description="1/f, such as 297.")
    flattening: Number | None = Field(None, description="f = (a − b) / a.")
    b: Length | None = Field(None, description="Semi-minor axis.")
    eccentricity_squared: Number | None = Field(None, description="e² = (a² − b²) / a².")
    radius: Annotated[Length, Positive] | None = Field(None, description="Radius of a sphere.")

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        self.exactly_one("a", "radius")
        key = self.exactly_one("inverse_flattening", "flattening", "b", "eccentricity_squared", "radius")
        if not 0 <= self.resolved_flattening <= 0.5:
            message = f"`{key}: {getattr(self, key):.12g}` gives no flattening between 0 and 1/2"
            help = "the Earth's inverse flattening is near 298. For a sphere, give `radius` alone."
            raise Invalid("out-of-range", message, help, key)
        return self

    @property
    def resolved_flattening(self) -> float:
        if self.inverse_flattening is not None:
            return 1 / self.inverse_flattening if self.inverse_flattening else -1
        if self.b is not None and self.a:
            return (self.a - self.b) / self.a
        if (square := self.eccentricity_squared) is not None:
            return square / (1 + (1 - square) ** 0.5) if square < 1 else 1
        return self.flattening or 0.0


class IncludeStep(StepSpec):
    """Run another workflow's steps here, starting from the latest table.

    Its ids can be used afterwards: as they are or, if this step has an id, as `id.name`.
    """

    workflow: str = Field(description="A file, or a shipped recipe's name.")
    params: dict[str, Any] = Field({}, description="Values for its parameters.")


class SavedProjection(Model):
    format: Literal["datumflow-projection"]
    version: Literal[1]
    name: str
    base: str
    projection: Polynomial
    area_of_use: Extent
