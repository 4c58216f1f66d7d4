"""The steps that fit a transformation, and the file that keeps a fit."""

from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from .basics.diagnostics import Invalid
from .basics.model import Model, StepSpec
from .basics.quantities import FilePath, Number
from .definitions import Extent
from .files import Column
from .shifts import CONVENTION_HELP, Convention

FitModel: TypeAlias = Literal[
    "translation", "seven_parameter", "molodensky_badekas", "similarity", "affine", "conformal_polynomial"
]
PLANE_MODELS = ("similarity", "affine", "conformal_polynomial")
Pair: TypeAlias = tuple[float, float]


class FitHelmertStep(StepSpec):
    """Fit a transformation to the points that two tables share by id.

    `helmert` applies it by `parameters`. As a step's `input`, its id is the table of residuals.
    """

    source: str = Field(description="The id of the table on the old datum.")
    target: str = Field(description="The id of the table on the new one.")
    model: FitModel = Field("seven_parameter", description="The last three are in the plane, between projected tables.")
    convention: Convention | None = Field(None, description="Of the rotations; required where there are any.")
    rotation: Literal["small_angle", "exact"] = Field("small_angle", description="The rotation matrix to fit.")
    degree: Annotated[int, Field(ge=1, le=6)] = Field(2, description="Of the conformal polynomial.")
    weights: Column | None = Field(None, description="A column of weights, in the target or else the source.")
    sigmas: Column | None = Field(None, description="Or one of standard deviations, in metres.")
    outliers: Literal["report", "remove"] = Field("report", description="`remove` drops blunders one at a time.")
    significance: Annotated[Number, Field(gt=0, lt=1)] = Field(
        0.01, description="The chance of naming a blunder among sound points."
    )
    save: FilePath | None = Field(None, description="A JSON file for a `helmert` step's `file`.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.at_most_one("weights", "sigmas")
        if self.convention is None and self.model in ("seven_parameter", "molodensky_badekas"):
            help = CONVENTION_HELP.split("\n")[0] + "\nEither gives the same coordinates, with opposite signs."
            raise Invalid("missing-convention", "this fit has rotations but no convention", help)
        return self


class SavedHelmert(Model):
    translation: tuple[float, float, float]  # metres
    rotation: tuple[float, float, float]  # arcseconds
    scale: float  # parts per million
    convention: Convention
    exact: bool
    pivot: tuple[float, float, float]


class SavedPlane(Model):
    origin: Pair
    coefficients: list[Pair] = Field(min_length=2)
    shear: Pair
    normalisation: float = Field(gt=0)


class SavedTransformation(Model):
    format: Literal["datumflow-transformation"]
    version: Literal[1]
    source: str
    target: str
    values: SavedHelmert | SavedPlane
    area_of_use: Extent
    epochs: tuple[float | None, float | None] | None = None  # of the source and the target, if either has one
    fit: dict[str, Any]  # for the reader; not used again
