"""The projection methods that a `crs` step can declare."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import BeforeValidator, Field, model_validator

from .diagnostics import Invalid
from .model import Model
from .quantities import Angle, Latitude, Length, Longitude, Number, OneOrMore, Positive

ScaleFactor = Annotated[Number, Positive]


class Placed(Model):
    central_meridian: Longitude = Field(description="Counted from the CRS's prime meridian.")
    false_easting: Length = Field(0, description="The easting (or westing) of the origin.")
    false_northing: Length = Field(0, description="The northing (or southing) of the origin.")


class TransverseMercator(Placed):
    """Gauss-Krüger, by Krüger's series."""

    method: Literal["transverse_mercator"]
    latitude_of_origin: Latitude = Field(0, description="Where northings start; −90 for the South Pole.")
    scale_factor: ScaleFactor = Field(1, description="Scale on the central meridian.")


def _zones(count: int) -> BeforeValidator:
    def parse(value: object) -> int | str:
        if value == "auto":
            return "auto"
        if not (str(value).isdecimal() and 1 <= int(str(value)) <= count):
            raise Invalid("out-of-range", f"`{value}` is not a zone", f"give 1 to {count}, or `auto`.")
        return int(str(value))

    return BeforeValidator(parse)


class Utm(Model):
    """A Universal Transverse Mercator zone."""

    method: Literal["utm"]
    zone: Annotated[int | Literal["auto"], _zones(60)] = Field(
        description="With `auto`, each point's own, whose number then stands before the easting."
    )
    hemisphere: Literal["north", "south"] = Field(description="South adds 10,000 km to northings.")


class Argentina(Model):
    """An Argentine Gauss-Krüger zone (faja): northings from the South Pole, the zone before the easting."""

    method: Literal["argentina"]
    zone: Annotated[int | Literal["auto"], _zones(7)] = Field(
        description="From 1 (72° W) to 7 (54° W), or `auto` for each point's own."
    )


class Mercator(Placed):
    """Mercator, with a scale on the equator or a latitude of true scale."""

    method: Literal["mercator"]
    scale_factor: ScaleFactor = Field(1, description="Scale on the equator.")
    reference_latitude: Latitude = Field(0, description="Where the scale is true.")

    @model_validator(mode="after")
    def _one_scale(self) -> Self:
        self.at_most_one("scale_factor", "reference_latitude")
        return self


class Lambert(Placed):
    """Lambert's conformal conic."""

    method: Literal["lambert_conformal_conic"]
    standard_parallels: Annotated[list[Latitude], OneOrMore, Field(min_length=1, max_length=2)] = Field(
        description="One or two."
    )
    latitude_of_origin: Latitude | None = Field(None, description="Required with two parallels.")
    scale_factor: ScaleFactor = Field(1, description="Scale on the standard parallels.")

    @model_validator(mode="after")
    def _has_origin(self) -> Self:
        if len(self.standard_parallels) == 2 and self.latitude_of_origin is None:
            raise Invalid("missing-key", "with two parallels, `latitude_of_origin` is needed", "add it.")
        return self


class Centred(Placed):
    latitude_of_origin: Latitude = Field(description="Of the centre: ±90 for the polar aspect, 0 for the equatorial.")


class Azimuthal(Centred):
    """An azimuthal projection. On an ellipsoid it runs through PROJ."""

    method: Literal["azimuthal_equidistant", "azimuthal_equal_area", "orthographic", "gnomonic"]


class Stereographic(Centred):
    """The conformal azimuthal projection. On an ellipsoid it runs through PROJ."""

    method: Literal["stereographic"]
    scale_factor: ScaleFactor = Field(1, description="Scale at the centre.")


class Scenographic(Centred):
    """A perspective of the sphere on its tangent plane."""

    method: Literal["scenographic"]
    distance: Annotated[Number, Field(ge=0)] = Field(
        description="D: the eye's distance behind the sphere's centre, in radii. 0 is gnomonic, 1 stereographic."
    )


class GaussSchreiber(Placed):
    """Transverse Mercator of the conformal sphere of radius a, as Orihuela defines it."""

    method: Literal["gauss_schreiber"]
    origin_ordinate: Angle = Field(0, description="ξ₀, where northings start: an ordinate, not a latitude.")
    scale_factor: ScaleFactor = Field(1, description="k₀.")


def _pair(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value, 0]


Variables: TypeAlias = Literal["gauss_schreiber", "mercator"]
MAX_DEGREE = 12
Coefficients = Annotated[list[Annotated[tuple[Number, Number], BeforeValidator(_pair)]], Field(max_length=MAX_DEGREE)]


class Polynomial(Placed):
    """northing + i easting = k₀ a Σ (aₙ + i bₙ) wⁿ, where w = α (ξ − ξ₀ + iη)."""

    method: Literal["conformal_polynomial"]
    variables: Variables = Field("gauss_schreiber", description="With `mercator`, ξ + iη is ψ + iλ.")
    origin_ordinate: Angle = Field(0, description="ξ₀: an ordinate, not a latitude.")
    normalisation: ScaleFactor = Field(1, description="α.")
    scale_factor: ScaleFactor = Field(1, description="k₀.")
    coefficients: Annotated[Coefficients, Field(min_length=1)] = Field(
        description="Pairs `[a, b]` from n = 1, or plain numbers for a symmetric map."
    )
    inverse_coefficients: Coefficients = Field(
        [], description="Of the inverse polynomial, which starts Newton's method."
    )


AnyMethod: TypeAlias = (
    TransverseMercator
    | Utm
    | Argentina
    | Mercator
    | Lambert
    | Azimuthal
    | Stereographic
    | Scenographic
    | GaussSchreiber
    | Polynomial
)
Method = Annotated[AnyMethod, Field(discriminator="method")]
