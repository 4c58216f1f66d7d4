"""Designing a projection, and the file that keeps the design."""

from typing import Annotated, Literal

from pydantic import Field

from .basics.model import Model, Step
from .basics.projections import MAX_DEGREE, Polynomial, Variables
from .basics.quantities import Angle, CrsName, FilePath, Length, Longitude, Number, OneOrMore, Positive
from .definitions import Extent


class OptimizeProjectionStep(Step):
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


class SavedProjection(Model):
    format: Literal["datumflow-projection"]
    version: Literal[1]
    name: str
    base: str
    projection: Polynomial
    area_of_use: Extent
