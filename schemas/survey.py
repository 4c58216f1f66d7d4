"""The survey steps. Lengths in their tables are in the unit of the stations' CRS."""

from typing import Literal, Self, TypeAlias

from pydantic import Field, model_validator

from .basics.angles import AngleUnit
from .basics.model import TableStep
from .basics.quantities import Azimuth, FilePath, Length, Number
from .files import Column

Problem: TypeAlias = Literal["inverse", "direct"]


class ComputingStep(TableStep):
    prefix: str = Field("", description="Put before the name of each added column.")


class ObservationStep(ComputingStep):
    columns: dict[str, Column] = Field({}, description="For input columns under other names: `{from: desde}`.")
    angle_unit: AngleUnit | None = Field(None, description="Of the input's angles; as in its `read` step by default.")


class SurveyStep(ObservationStep):
    stations: str = Field(description="The id of a projected table of known stations.")
    method: Literal["exact", "series"] = Field(
        "exact", description="`series` is the textbook procedure, for transverse Mercator."
    )
    sheet: FilePath | None = Field(None, description="A text file for the computation, line by line.")


class LineReductionStep(SurveyStep):
    """Reduce lines between stations, or set out a point from an azimuth and a distance.

    Input columns: `from`, `to`; for the direct problem also `azimuth` and `ellipsoidal_distance`, with `to` new.
    """

    problem: Problem = Field("inverse", description="`direct` yields the new points.")


class TriangleReductionStep(SurveyStep):
    """Reduce triangles of known stations: angles, sides, azimuths and spherical excess.

    Input columns: `a`, `b`, `c`, and optionally the observed `angle_a`, `angle_b`, `angle_c`.
    """


class CoordinateTransportStep(SurveyStep):
    """Carry coordinates through a chain of triangles, and yield the new stations.

    Input columns: `a`, `b`, `c` (the new vertex), and two or three of `angle_a`, `angle_b`, `angle_c`.
    """

    order: Literal["clockwise", "counterclockwise"] | None = Field(
        None, description="How a, b, c turn on the map; required, here or in a column `order`."
    )
    with_known: bool = Field(False, description="Put the known stations in the result too.")


class DistanceReductionStep(SurveyStep):
    """Reduce slope distances to the ellipsoid and the grid.

    Input columns: `from`, `slope_distance`, and `to` or an approximate `azimuth`. Optional: `zenith_angle`,
    `instrument_height`, `target_height`, and `height_from` and `height_to` in place of the stations' heights.
    """

    geoid_height: Length | None = Field(
        None, description="Makes heights ellipsoidal; required unless they were read as such, or are a site grid's."
    )
    refraction: Number = Field(0.13, description="The coefficient for zenith angles.")


class TraverseStep(SurveyStep):
    """Compute a traverse, and adjust it by the compass rule unless it is open.

    Input columns, a row for each station in order: `station`, `angle` (clockwise from the station before to the
    one after) and `distance` (to the one after). The first and last rows are the known stations sighted for
    orientation, unless azimuths are given instead.
    In place of `angle`, each leg may have its `bearing`, `grid_bearing` or `azimuth`; then no station is sighted.
    """

    distances: Literal["ellipsoidal", "grid", "horizontal"] | None = Field(
        None, description="What the distances are reduced to; required, except in a site grid."
    )
    height: Length | None = Field(None, description="Mean ellipsoidal height of `horizontal` distances.")
    start_azimuth: Azimuth | None = Field(None, description="Of the backsight; of the first leg if it has no angle.")
    end_azimuth: Azimuth | None = Field(None, description="Of the foresight from the last station.")
    bearings: Literal["grid", "geodetic"] | None = Field(
        None, description="What the legs' directions are; required for a column `bearing`, except in a site grid."
    )
    open: bool | None = Field(
        None, description="Whether it ends on a new station, unchecked; by default, if that is not like a known one."
    )


class CourseStep(ObservationStep):
    problem: Problem | None = Field(None, description="By default, `inverse` if the input has the far end.")
    ellipsoid: str | None = Field(None, description="A known name, EPSG code or step id; or give `stations`.")
    stations: str | None = Field(None, description="The id of a table of points, named in `from` and `to`.")

    @model_validator(mode="after")
    def _one_figure(self) -> Self:
        self.exactly_one("ellipsoid", "stations")
        return self


class GeodesicStep(CourseStep):
    """Solve the direct or the inverse geodesic problem, in metres.

    Input columns: `latitude_from`, `longitude_from`, and either `latitude_to`, `longitude_to` (adds `distance`,
    `azimuth`, `back_azimuth`) or `azimuth`, `distance` (adds `latitude_to`, `longitude_to`, `back_azimuth`).
    Between `stations` of a site grid the line is straight, and the direct problem adds `easting_to`, `northing_to`.
    """


class RhumbStep(CourseStep):
    """Solve the direct or the inverse problem of a rhumb line, with the columns of `geodesic`."""
