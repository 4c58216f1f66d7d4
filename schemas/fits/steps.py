"""The steps that fit a transformation, and the one that applies it."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from ..basics.diagnostics import Invalid
from ..basics.model import StepSpec
from ..basics.quantities import FilePath, Number
from ..files import AreaPolicy, Column
from ..shifts import CONVENTION_HELP, Convention, Direction
from ..survey import ComputingStep

FitModel: TypeAlias = Literal[
    "translation", "seven_parameter", "molodensky_badekas", "similarity", "affine", "conformal_polynomial"
]
PLANE_MODELS = ("similarity", "affine", "conformal_polynomial")


class FitStep(StepSpec):
    source: str = Field(description="The id of the table on the old datum.")
    target: str = Field(description="The id of the table on the new one.")
    sigmas: Column | None = Field(
        None,
        description="A column of standard deviations, in the target or else the source; in metres, or as it says.",
    )
    outliers: Literal["report", "remove"] = Field("report", description="`remove` drops blunders one at a time.")
    significance: Annotated[Number, Field(gt=0, lt=1)] = Field(
        0.01, description="The chance of naming a blunder among sound points."
    )
    save: FilePath | None = Field(None, description="A JSON file, for the `file` of `apply_fit` and `export_grid`.")


class FitHelmertStep(FitStep):
    """Fit a transformation of a few parameters to the points that two tables share by id.

    `apply_fit` applies it. As a step's `input`, its id is the table of residuals.
    """

    model: FitModel = Field("seven_parameter", description="The last three are in the plane, between projected tables.")
    convention: Convention | None = Field(None, description="Of the rotations; required where there are any.")
    rotation: Literal["small_angle", "exact"] = Field("small_angle", description="The rotation matrix to fit.")
    degree: Annotated[int, Field(ge=1, le=6)] = Field(2, description="Of the conformal polynomial.")
    weights: Column | None = Field(None, description="A column of weights, in place of `sigmas`.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.at_most_one("weights", "sigmas")
        if self.convention is None and self.model in ("seven_parameter", "molodensky_badekas"):
            help = CONVENTION_HELP.split("\n")[0] + "\nEither gives the same coordinates, with opposite signs."
            raise Invalid("missing-convention", "this fit has rotations but no convention", help)
        return self


class FitDistortionStep(FitStep):
    """Fit a shift that varies from place to place, and compare the models by cross-validation.

    `apply_fit` applies it. As a step's `input`, its id is the table of residuals.
    """

    model: Literal["collocation", "thin_plate", "tin"] = Field(
        "collocation", description="The first smooths noise; the others pass through every point."
    )


class FitHeightsStep(FitStep):
    """Fit a correction from the heights of one table to those of another, and compare the models.

    `apply_fit` applies it. As a step's `input`, its id is the table of residuals.
    """

    source: str = Field(description="The id of the table with the old heights, which also places the points.")
    target: str = Field(description="The id of the table with the new ones. It may have only ids and heights.")
    target_crs: str | None = Field(
        None, description="The vertical CRS of a target without coordinates; unnamed heights in metres by default."
    )
    target_column: Column | None = Field(None, description="Its column of heights, if the header is not a usual one.")
    model: Literal["collocation", "thin_plate", "tin", "offset", "plane"] = Field(
        "collocation", description="`offset` and `plane` suit a few points."
    )


class UsesFit(StepSpec):
    parameters: str | None = Field(None, description="The id of a step that fits.")
    file: FilePath | None = Field(None, description="Or a file that such a step saved.")

    @model_validator(mode="after")
    def _one_fit(self) -> Self:
        self.exactly_one("parameters", "file")
        return self


class ApplyFitStep(UsesFit, ComputingStep):
    """Apply any fit to a table in its source CRS, which ends in its target CRS."""

    direction: Direction = Field("forward", description="`inverse` leads from the fit's target to its source.")
    uncertainty: bool = Field(
        False, description="Add `sigma_easting` and `sigma_northing`, or `sigma_height`, in metres on the ground."
    )
    area: AreaPolicy | None = Field(None, description="For points beyond the common ones; as in `read` by default.")
