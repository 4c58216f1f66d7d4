"""The file that keeps a fit. Version 1 held Helmert fits alone, without their covariance."""

from typing import Any, Literal, Self, TypeAlias

from pydantic import Field, FiniteFloat, model_validator

from ..basics.model import Model
from ..definitions import Extent
from ..shifts import Convention

Pair: TypeAlias = tuple[FiniteFloat, FiniteFloat]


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


class SavedSurface(Model):
    """The common points and all that was estimated from them, which fix the surface."""

    kind: Literal["collocation", "thin_plate", "tin", "trend", "offset"]
    centre: Pair | None  # of the transverse Mercator that `places` are on; without one, they are on the source's grid
    parameters: dict[str, FiniteFloat]
    places: list[Pair] = Field(min_length=1)
    values: list[Pair] | list[tuple[FiniteFloat]]  # metres east and north, or up
    variances: list[FiniteFloat] | None
    solution: list[Pair] | list[tuple[FiniteFloat]] | None = None  # the weights of a spline or of collocation

    @model_validator(mode="after")
    def _one_for_each_place(self) -> Self:
        if {len(self.values), len(self.variances or self.places)} != {len(self.places)}:
            raise ValueError("its lists differ in length")
        if self.kind == "collocation" and not all(
            self.parameters.get(key, 0) > 0 for key in ("signal", "length", "noise")
        ):
            raise ValueError("it lacks the covariance")
        return self


class SavedSpread(Model):
    """The covariance of a Helmert fit's unknowns, which are taken about `centre` and in units of `reach`."""

    kind: str
    centre: list[FiniteFloat]
    reach: float = Field(gt=0)
    convention: Convention
    degree: int = Field(ge=1, le=6)
    covariance: list[list[FiniteFloat]]
    scatter: FiniteFloat
    has_heights: bool


class SavedHeights(Model):
    kind: Literal["unnamed", "ellipsoidal", "vertical"]
    unit: float = Field(gt=0)
    down: bool
    crs: str | None


class SavedTransformation(Model):
    format: Literal["datumflow-transformation"]
    version: Literal[1, 2]
    source: str
    target: str
    heights: tuple[SavedHeights, SavedHeights] | None = None  # the two ends of a fit of heights
    values: SavedHelmert | SavedPlane | SavedSurface
    spread: SavedSpread | None = None
    area_of_use: Extent | None = None
    outline: list[Pair] | None = Field(None, min_length=3)  # round the common points, counterclockwise
    epochs: tuple[float | None, float | None] | None = None  # of the source and the target, if either has one
    fit: dict[str, Any]  # for the reader; not used again

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if not (self.area_of_use or self.outline):
            raise ValueError("it has no `area_of_use`")
        if bool(self.heights) != (isinstance(self.values, SavedSurface) and len(self.values.values[0]) == 1):
            raise ValueError("`heights` and `values` disagree")
        return self
