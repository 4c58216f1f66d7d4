"""The steps that measure, draw and design map projections."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .basics.model import StepSpec
from .basics.projections import MAX_DEGREE, Variables
from .basics.quantities import Angle, CrsName, FilePath, Latitude, Length, Longitude, Number, OneOrMore, Positive
from .definitions import Extent
from .files import Column
from .survey import ComputingStep


class WithAzimuth(ComputingStep):
    azimuth: Angle | None = Field(None, description="One azimuth for every point.")
    azimuth_column: Column | None = Field(None, description="Or the column that holds each point's.")

    @model_validator(mode="after")
    def _one_azimuth(self) -> Self:
        self.at_most_one("azimuth", "azimuth_column")
        return self


class EllipsoidGeometryStep(WithAzimuth):
    """Add the ellipsoid's radii, arcs and auxiliary latitudes at each point.

    In metres: `meridian_radius`, `normal_radius`, `mean_radius`, `parallel_radius`, `meridian_arc`, `parallel_arc`
    and, given an azimuth, `azimuthal_radius`. In degrees: `isometric_latitude`, `conformal_latitude`. In minutes of
    the equator: `meridional_parts`.
    """

    from_latitude: Latitude = Field(0, description="Where `meridian_arc` starts.")
    from_longitude: Longitude = Field(0, description="Where `parallel_arc` starts, east of Greenwich.")


class DistortionStep(WithAzimuth):
    """Add a projection's scale factors and convergence at each point of a projected table.

    Adds `meridian_scale`, `parallel_scale`, `area_scale`, `tissot_major`, `tissot_minor`, `max_angle_distortion`,
    `convergence` and, given an azimuth, `azimuth_scale`.
    """

    ellipses: Annotated[Length, Positive] | None = Field(
        None, description="Replace each point by Tissot's ellipse, for a circle of this radius on the ground."
    )


class ChartStep(ComputingStep):
    """Add each point's place on a Mercator chart, as `chart_x_mm` and `chart_y_mm`."""

    unit: Annotated[Length, Positive] | None = Field(
        None, description="The chart unit: the length of one minute of longitude, such as `0.5 mm`."
    )
    scale: Annotated[Number, Positive] | None = Field(None, description="Or the scale's denominator.")
    reference_latitude: Latitude = Field(0, description="Where `scale` is true.")
    origin_latitude: Latitude = Field(0, description="Where y is zero.")
    origin_longitude: Longitude = Field(0, description="Where x is zero, east of Greenwich.")

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        self.exactly_one("unit", "scale")
        self.at_most_one("unit", "reference_latitude")
        return self


class GraticuleStep(StepSpec):
    """Make meridians and parallels in a CRS, cut where the map ends, with the columns `kind` and `degrees`."""

    crs: CrsName = Field(description="A projected or geographic CRS.")
    extent: Extent | None = Field(None, description="The CRS's area of use by default, or else the world.")
    spacing: Annotated[Angle, Positive] = Field(10, description="Between lines.")
    geometry: Literal["lines", "points"] = Field("lines", description="`points` gives the crossings instead.")


class OptimizeProjectionStep(StepSpec):
    """Design the conformal polynomial projection that distorts a region least, and yield it as a CRS."""

    region: str | None = Field(None, description="The id of a table of polygons; the latest table by default.")
    base: CrsName | None = Field(None, description="A CRS on the new one's datum; the region's by default.")
    degree: Annotated[int, Field(ge=1, le=MAX_DEGREE)] = Field(4, description=f"From 1 to {MAX_DEGREE}.")
    criterion: Literal["chebyshev", "least_squares", "minimax"] = Field(
        "chebyshev", description="Constant scale on the hull, least mean square error, or least worst error."
    )
    variables: Variables = Field("gauss_schreiber", description="`mercator` cannot reach a pole.")
    symmetric: bool = Field(False, description="Make the map symmetric about its central meridian.")
    central_meridian: Longitude | None = Field(None, description="λ₀; the middle of the region by default.")
    origin_ordinate: Angle | None = Field(None, description="ξ₀; likewise.")
    normalisation: Annotated[Number, Positive] | None = Field(
        None, description="α; by default, so that w is at most 1."
    )
    false_easting: Length = Field(0, description="The easting of the origin.")
    false_northing: Length = Field(0, description="The northing of the origin.")
    name: str | None = Field(None, description="The name that output files carry; the id by default.")
    compare: Annotated[list[str], OneOrMore] = Field([], description="Projected CRSs to measure on the same region.")
    save: FilePath | None = Field(None, description="A JSON file for a `crs` step's `file`.")
    pipeline: FilePath | None = Field(None, description="A text file for the PROJ pipeline, from degrees.")
    wkt: FilePath | None = Field(None, description="A text file for the WKT2.")
    map: FilePath | None = Field(None, description="A PNG or SVG of the region, with lines of equal scale.")
