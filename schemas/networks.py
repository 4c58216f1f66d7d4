"""The step that adjusts a network."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import BeforeValidator, Field, PlainSerializer, WithJsonSchema, model_validator

from .basics.diagnostics import Invalid, excerpt
from .basics.model import Model
from .basics.quantities import ARCSECONDS, METRES, PPM, FilePath, Length, Number, Positive, parse_quantity
from .survey import ObservationStep

Fixing: TypeAlias = Literal["all", "position", "height", "easting", "northing", "datum"]


def _constant_and_rate(value: object) -> tuple[float, float]:
    constant, plus, rate = str(value).partition("+")
    found = (
        parse_quantity(constant, "a length", METRES, True),
        parse_quantity(rate, "a ratio", PPM, True) if plus else 0.0,
    )
    if min(found) < 0 or not any(found):
        raise Invalid("out-of-range", f"`{excerpt(value)}` is not greater than zero", "give a positive value.")
    return found


Precision = Annotated[
    tuple[float, float],  # metres, and parts per million
    BeforeValidator(_constant_and_rate),
    PlainSerializer(lambda value: f"{value[0] * 1000:.15g} mm + {value[1]:.15g} ppm", return_type=str),
    WithJsonSchema({"type": "string", "format": "length + ppm"}),
]
_SMALL_ANGLES = {**ARCSECONDS, "mgon": 3.24}
SmallAngle = Annotated[
    float,
    BeforeValidator(lambda value: parse_quantity(value, "a small angle", _SMALL_ANGLES)),
    Positive,
    PlainSerializer(lambda value: f"{value:.15g} arcsec", return_type=str),
    WithJsonSchema({"type": ["number", "string"], "format": "small angle"}),
]
SmallLength = Annotated[
    float,
    BeforeValidator(lambda value: parse_quantity(value, "a standard deviation", METRES, True)),
    Field(ge=0),
    PlainSerializer(lambda value: f"{value * 1000:.15g} mm", return_type=str),
    WithJsonSchema({"type": ["number", "string"], "format": "length"}),
]


class Sigmas(Model):
    """An instrument's standard deviations, for the rows that state none."""

    distance: Precision | None = Field(None, description="Such as `2 mm + 2 ppm`.")
    slope_distance: Precision | None = Field(None, description="As `distance` by default.")
    direction: SmallAngle | None = Field(
        None, description="In `arcsec`, `cc` or `mgon`; for each row, however many rounds."
    )
    angle: SmallAngle | None = Field(None, description="That of two directions by default.")
    zenith_angle: SmallAngle | None = Field(None, description="As `direction` by default.")
    bearing: SmallAngle | None = Field(None, description="Of bearings and azimuths.")
    levelling: SmallLength | None = Field(
        None, description="For each √km of the column `length`, or between the stations."
    )
    height_difference: SmallLength | None = Field(None, description="Of each one; with `levelling`, the least.")
    baseline: Precision | None = Field(None, description="Of each component, for baselines without a covariance.")
    centring: SmallLength = Field(0, description="Of the instrument, and of each target.")
    heights: SmallLength = Field(0, description="Of measuring their heights.")


class AdjustNetworkStep(ObservationStep):
    """Adjust a levelling, plane, spatial or GNSS network by least squares, and yield every station.

    Input columns: `kind`, `from`, `to`, `value`, and where a row needs them `back`, `sigma`, `set`,
    `instrument_height`, `target_height`, `length` and `length_unit`.
    """

    stations: str = Field(description="The id of a table with `id`, coordinates or heights, and `fixed`.")
    baselines: str | None = Field(None, description="The id of a table with `from`, `to`, `dx`…, and `cov_xx`….")
    fixed: Fixing | dict[str, Fixing] | None = Field(
        None, description="In place of that column: for every station with coordinates, or by id."
    )
    sigmas: Sigmas | None = Field(None, description="The instrument's figures.")
    distances: Literal["ellipsoidal", "grid", "horizontal"] | None = Field(
        None, description="What rows of `distance` are reduced to; required, except in a site grid."
    )
    height: Length | None = Field(
        None, description="Ellipsoidal height of `horizontal` distances; that of their stations by default."
    )
    geoid_height: Length | None = Field(
        None, description="Makes heights ellipsoidal; required in space, unless they were read as such."
    )
    refraction: Number = Field(0.13, description="The coefficient for zenith angles, except in a site grid.")
    length_unit: Literal["m", "ft", "us-ft"] | None = Field(
        None, description="Of the observations and baselines; that of the stations' CRS by default."
    )
    variance: Literal["a_posteriori", "a_priori"] = Field(
        "a_posteriori", description="Whether the results' sigmas are scaled by `sigma0`."
    )
    outliers: Literal["report", "remove"] = Field("report", description="`remove` drops blunders one at a time.")
    significance: Annotated[Number, Field(gt=0, lt=1)] = Field(
        0.01, description="The chance that a sound network fails its χ² test, and that it has a blunder named."
    )
    on_unfixed: Literal["fail", "omit"] = Field(
        "fail", description="`omit` leaves out the stations that cannot be fixed, with a warning."
    )
    residuals: FilePath | None = Field(None, description="A table of the observations, with their statistics.")
    relative: FilePath | None = Field(None, description="A table of the relative ellipses between joined stations.")

    @model_validator(mode="after")
    def _height_of_horizontal_distances(self) -> Self:
        if self.height is not None and self.distances != "horizontal":
            raise Invalid("missing-key", "`height` goes with `distances: horizontal`", "remove it.", "height")
        return self
