from typing import Literal, Self

from pydantic import Field, model_validator

from .basics.diagnostics import Invalid
from .basics.model import Model, Step
from .basics.projections import Method
from .basics.quantities import CrsName, FilePath, Latitude, Longitude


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


class CrsStep(Step):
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
