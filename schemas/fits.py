"""Registry operations, grids, plane transformations and fits."""

from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from .basics.diagnostics import Invalid
from .basics.model import Model, Step, TableStep
from .basics.projections import Coefficients
from .basics.quantities import CrsName, FilePath, Length, Number, OneOrMore, Positive, Rotation, ScaleDifference
from .definitions import Extent
from .files import Column
from .shifts import CONVENTION_HELP, Convention, DatedStep, Direction

FitModel: TypeAlias = Literal[
    "translation", "seven_parameter", "molodensky_badekas", "similarity", "affine", "conformal_polynomial"
]
PLANE_MODELS = ("similarity", "affine", "conformal_polynomial")
Pair: TypeAlias = tuple[float, float]


class TransformStep(DatedStep):
    """Move a table to any CRS, by the EPSG operations that you name. With none named, the error lists them."""

    crs: CrsName = Field(description="Where the table ends.")
    operation: Annotated[list[str], OneOrMore] = Field(
        [], description="One code or several, in order; each runs forward or backward as the datums require."
    )
    grids: FilePath | None = Field(None, description="A folder with the grids that they need, besides PROJ's own.")


class GridShiftStep(TableStep):
    """Shift geographic coordinates by a local NTv2 or GeoTIFF grid."""

    grid: FilePath = Field(description="The file.")
    target: CrsName = Field(description="A CRS on the datum that the table ends on.")
    source: CrsName | None = Field(None, description="A CRS on the datum that the table must start on.")
    direction: Direction = Field("forward", description="`inverse` when the grid runs from `target`.")


class GeoidStep(TableStep):
    """Convert heights with a local GTX or GeoTIFF geoid model: H = h − N."""

    grid: FilePath = Field(description="The file, on the table's datum.")
    target: str | None = Field(None, description="The vertical or compound CRS of the new heights, for the output.")
    direction: Direction = Field("forward", description="`forward` from ellipsoidal heights; `inverse` to them.")


class PlaneTransformStep(TableStep):
    """Move grid coordinates by given values: a similarity, an affine matrix or a conformal polynomial.

    The result is `target_origin` plus the transformed offset from `source_origin`, east and north in metres.
    """

    target: CrsName = Field(description="The projected CRS that the table ends in.")
    source_origin: tuple[Length, Length] = Field((0, 0), description="Easting and northing.")
    target_origin: tuple[Length, Length] = Field((0, 0), description="Where that point goes.")
    counterclockwise: Rotation = Field(0, description="The similarity's rotation of the points.")
    scale: ScaleDifference = Field(0, description="Its scale's difference from one.")
    matrix: tuple[tuple[Number, Number], tuple[Number, Number]] | None = Field(
        None, description="`[[a11, a12], [a21, a22]]`."
    )
    coefficients: Coefficients = Field(
        [], description="Pairs from n = 1: Σ (aₙ + i bₙ) wⁿ is added, as in EPSG's methods."
    )
    normalisation: Annotated[Number, Positive] = Field(1, description="w is this times the offset, east + i north.")
    direction: Direction = Field("forward", description="`inverse` when the values run from `target`.")

    @model_validator(mode="after")
    def _one_model(self) -> Self:
        for key in ("counterclockwise", "scale"):
            self.at_most_one(key, "matrix", "coefficients")
        if self.matrix and self.matrix[0][0] * self.matrix[1][1] == self.matrix[0][1] * self.matrix[1][0]:
            raise Invalid("out-of-range", "this matrix flattens the plane onto a line", "check its values.", "matrix")
        return self


class FitHelmertStep(Step):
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
    fit: dict[str, Any]  # for the reader; not used again
