"""The projection methods that a `crs` step can declare."""

from typing import Annotated, Literal

from pydantic import Field

from .base import Model
from .quantities import Latitude, Length, Longitude, Number, Positive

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


class Utm(Model):
    """A Universal Transverse Mercator zone."""

    method: Literal["utm"]
    zone: Annotated[int, Field(ge=1, le=60)] = Field(description="The zone's number.")
    hemisphere: Literal["north", "south"] = Field(description="South adds 10,000 km to northings.")


class Argentina(Model):
    """An Argentine Gauss-Krüger zone (faja): northings from the South Pole, the zone before the easting."""

    method: Literal["argentina"]
    zone: Annotated[int, Field(ge=1, le=7)] = Field(description="From 1 (72° W) to 7 (54° W).")


Method = Annotated[TransverseMercator | Utm | Argentina, Field(discriminator="method")]
