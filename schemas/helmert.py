from typing import Literal, Self, TypeAlias

from pydantic import Field, model_validator

from .base import TableStep
from .diagnostics import Invalid
from .quantities import CrsName, Length, Rotation, ScaleDifference

Convention: TypeAlias = Literal["position_vector", "coordinate_frame"]
Direction: TypeAlias = Literal["forward", "inverse"]
CONVENTION_HELP = (
    "add `convention: position_vector` (EPSG 9606) or `convention: coordinate_frame` (EPSG 9607).\n"
    "They rotate in opposite senses; the document that gave you the values says which."
)


class HelmertStep(TableStep):
    """Shift geographic or geocentric coordinates to another datum, with 3, 7 or 10 parameters."""

    target: CrsName = Field(description="A CRS on the datum that the table ends on.")
    tx: Length = Field(0, description="Translation along X.")
    ty: Length = Field(0, description="Translation along Y.")
    tz: Length = Field(0, description="Translation along Z.")
    rx: Rotation = Field(0, description="Rotation about X.")
    ry: Rotation = Field(0, description="Rotation about Y.")
    rz: Rotation = Field(0, description="Rotation about Z.")
    scale: ScaleDifference = Field(0, description="Difference of the scale from one.")
    convention: Convention | None = Field(None, description="Required with any rotation.")
    direction: Direction = Field(
        "forward", description="`inverse` when the values run from `target` to the table's datum."
    )
    rotation: Literal["small_angle", "exact"] = Field(
        "small_angle", description="The matrix that the values were derived with."
    )
    pivot: tuple[Length, Length, Length] | None = Field(
        None, description="Geocentric point to rotate and scale about (Molodensky-Badekas)."
    )

    @model_validator(mode="after")
    def _nothing_guessed(self) -> Self:
        if self.convention is None and any((self.rx, self.ry, self.rz)):
            raise Invalid("missing-convention", "this shift has rotations but no convention", CONVENTION_HELP)
        if not self.given("tx", "ty", "tz", "rx", "ry", "rz", "scale"):
            help = "give the published values. To state that the datums coincide, write `tx: 0`."
            raise Invalid("missing-key", "this shift has no values", help)
        if self.scale <= -1e6:
            raise Invalid("out-of-range", "this scale is not positive", "check its unit.", "scale")
        return self
