"""The steps that move coordinates or heights from one datum to another."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from .basics.diagnostics import Invalid
from .basics.epochs import Year
from .basics.model import TableStep
from .basics.projections import Coefficients
from .basics.quantities import (
    AnyCrsName,
    CrsName,
    FilePath,
    Latitude,
    Length,
    LengthRate,
    Longitude,
    Number,
    OneOrMore,
    Positive,
    Rotation,
    RotationRate,
    ScaleDifference,
    ScaleRate,
    Turn,
)
from .files import Column, Dated

_VALUES = ("tx", "ty", "tz", "rx", "ry", "rz", "scale")
RATES = tuple(f"d{key}" for key in _VALUES)
Convention: TypeAlias = Literal["position_vector", "coordinate_frame"]
Direction: TypeAlias = Literal["forward", "inverse"]
Component: TypeAlias = Literal["x", "y", "z", "east", "north", "up"]
CONVENTION_HELP = (
    "add `convention: position_vector` (EPSG 9606) or `convention: coordinate_frame` (EPSG 9607).\n"
    "They rotate in opposite senses; the document that gave you the values says which."
)


class DatedStep(Dated, TableStep):
    epoch: Year | None = Field(None, description="Of the coordinates, for a table that has none.")
    epoch_column: Column | None = Field(None, description="Or the column that holds each row's.")


class HelmertStep(DatedStep):
    """Shift geographic or geocentric coordinates to another datum, with 3, 7, 10 or 14 parameters, or by a fit."""

    target: CrsName | None = Field(None, description="A CRS on the datum that the table ends on; required with values.")
    source: CrsName | None = Field(None, description="A CRS on the datum that the table must start on.")
    parameters: str | None = Field(None, description="The id of a `fit_helmert` step, in place of values.")
    file: FilePath | None = Field(None, description="Or a file that such a step saved.")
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

    dtx: LengthRate = Field(0, description="Rate of `tx`, such as `1.42 mm/yr`.")
    dty: LengthRate = Field(0, description="Rate of `ty`.")
    dtz: LengthRate = Field(0, description="Rate of `tz`.")
    drx: RotationRate = Field(0, description="Rate of `rx`.")
    dry: RotationRate = Field(0, description="Rate of `ry`.")
    drz: RotationRate = Field(0, description="Rate of `rz`.")
    dscale: ScaleRate = Field(0, description="Rate of `scale`.")
    reference_epoch: Year | None = Field(None, description="At which the values hold; required with rates.")

    @model_validator(mode="after")
    def _nothing_guessed(self) -> Self:
        if self.given("parameters", "file"):
            for key in (*_VALUES, *RATES, "convention", "rotation", "pivot", "epoch", "epoch_column"):
                self.at_most_one("parameters", "file", key)
            return self
        if self.target is None:
            raise Invalid(
                "missing-key", "the key `target` is missing", "add a CRS on the new datum, or a fit's `parameters`."
            )
        if self.convention is None and any((self.rx, self.ry, self.rz, self.drx, self.dry, self.drz)):
            raise Invalid("missing-convention", "this shift has rotations but no convention", CONVENTION_HELP)
        if not self.given(*_VALUES, *RATES):
            help = "give the published values. To state that the datums coincide, write `tx: 0`."
            raise Invalid("missing-key", "this shift has no values", help)
        if self.scale <= -1e6:
            raise Invalid("out-of-range", "this scale is not positive", "check its unit.", "scale")
        if bool(self.given(*RATES)) != bool(self.reference_epoch):
            raise Invalid("missing-key", "rates and `reference_epoch` go together", "give both, or neither.")
        if self.given("epoch", "epoch_column") and not self.reference_epoch:
            help = "give the rates and `reference_epoch`. To label a table with an epoch, give it in `read`."
            raise Invalid("missing-key", "this shift has an epoch but no rates", help)
        return self


class TransformStep(DatedStep):
    """Move a table to any CRS, by the EPSG operations that you name. With none named, the error lists them."""

    crs: AnyCrsName = Field(description="Where the table ends; a vertical CRS alone changes only the heights.")
    operation: Annotated[list[str], OneOrMore] = Field(
        [], description="One code or several, in order; each runs forward or backward as the datums require."
    )
    grids: FilePath | None = Field(None, description="A folder with the grids that they need, besides PROJ's own.")
    to_epoch: Year | None = Field(None, description="For a point motion operation: the epoch to move to.")


class GridShiftStep(TableStep):
    """Shift geographic coordinates by a local NTv2 or GeoTIFF grid, or by a `tinshift` triangulation.

    A triangulation takes a projected table too, which ends in `target` itself.
    """

    grid: FilePath = Field(description="The file.")
    target: CrsName = Field(description="A CRS on the datum that the table ends on.")
    source: CrsName | None = Field(None, description="A CRS on the datum that the table must start on.")
    direction: Direction = Field("forward", description="`inverse` when the grid runs from `target`.")


class GeoidStep(TableStep):
    """Convert heights with a local GTX, GeoTIFF or `tinshift` geoid model: H = h − N."""

    grid: FilePath = Field(description="The file, on the table's datum.")
    target: str | None = Field(None, description="The vertical or compound CRS of the new heights or depths.")
    direction: Direction = Field("forward", description="`forward` from ellipsoidal heights; `inverse` to them.")


class PlaneTransformStep(TableStep):
    """Move grid coordinates by given values: a similarity, an affine matrix or a conformal polynomial.

    The result is `target_origin` plus the transformed offset from `source_origin`, east and north in metres.
    """

    target: CrsName = Field(description="The projected CRS that the table ends in.")
    source_origin: tuple[Length, Length] = Field((0, 0), description="East and north, so minus a westing or southing.")
    target_origin: tuple[Length, Length] = Field((0, 0), description="Where that point goes.")
    counterclockwise: Turn = Field(0, description="The similarity's rotation of the points; also in `deg` or `gon`.")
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


class HeightShiftStep(TableStep):
    """Move heights to another vertical CRS, by an offset that may slope, or by a grid.

    The value is added along the axis of the CRS that the values lead to, as in EPSG's methods.
    """

    target: AnyCrsName = Field(description="The vertical or compound CRS of the new heights.")
    offset: Length | None = Field(None, description="At the origin, if it slopes.")
    slope_latitude: Rotation = Field(0, description="How it grows northward.")
    slope_longitude: Rotation = Field(0, description="How it grows eastward.")
    origin_latitude: Latitude | None = Field(None, description="Required with a slope.")
    origin_longitude: Longitude | None = Field(None, description="Likewise.")
    grid: FilePath | None = Field(
        None, description="Or a GTX, GeoTIFF or `tinshift` file of offsets, on the table's datum."
    )
    direction: Direction = Field("forward", description="`inverse` when the values run from `target`.")

    @model_validator(mode="after")
    def _one_model(self) -> Self:
        self.exactly_one("offset", "grid")
        for key in ("slope_latitude", "slope_longitude", "origin_latitude", "origin_longitude"):
            self.at_most_one("grid", key)
        if (self.slope_latitude or self.slope_longitude) and None in (self.origin_latitude, self.origin_longitude):
            raise Invalid("missing-key", "a slope needs an origin", "add `origin_latitude` and `origin_longitude`.")
        return self


class PropagateStep(DatedStep):
    """Move points to another epoch within their frame: by a plate model, a grid, or their own velocities."""

    to_epoch: Year = Field(description="The epoch that the table ends at.")
    plate: str | None = Field(None, description="Its four letters, such as `SOAM`.")
    model: Literal["ITRF2014", "ITRF2020"] | None = Field(None, description="The plate model; required with `plate`.")
    grid: FilePath | None = Field(None, description="Or a grid of velocities: PROJ's GeoTIFF, or VEMOS text.")
    velocities: dict[Component, Column] | None = Field(
        None, description="Or their columns: `x`, `y` and `z`; or `east`, `north` and perhaps `up`."
    )
    velocity_unit: Literal["m/yr", "mm/yr"] | None = Field(None, description="Required with `velocities`.")

    @model_validator(mode="after")
    def _one_motion(self) -> Self:
        self.exactly_one("plate", "grid", "velocities")
        for key, partner in (("plate", "model"), ("velocities", "velocity_unit")):
            if len(self.given(key, partner)) == 1:
                raise Invalid("missing-key", f"`{key}` and `{partner}` go together", "give both, or neither.")
        if (
            self.velocities is not None
            and set(self.velocities) - {"up"} != {"east", "north"}
            and set(self.velocities) != set("xyz")
        ):
            help = "name `x`, `y` and `z`; or `east`, `north` and perhaps `up`."
            raise Invalid("bad-value", "these are not the components of a velocity", help, "velocities")
        return self
