from typing import Annotated, Self

from pydantic import Field, model_validator

from .basics.diagnostics import Invalid
from .basics.model import Step
from .basics.quantities import Length, Number, Positive


class EllipsoidStep(Step):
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
