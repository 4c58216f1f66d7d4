"""The step that writes a fit as a grid."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, WithJsonSchema, model_validator

from ..basics.diagnostics import Invalid, excerpt
from ..basics.quantities import METRES, FilePath, Length, Positive, parse_angle, split_quantity
from .steps import UsesFit

_SUFFIXES = (".gsb", ".tif", ".tiff", ".gtx", ".json")


def parse_spacing(text: str) -> tuple[float, bool]:
    """Degrees or metres, and whether it is the latter."""
    number, unit = split_quantity(text) or (0.0, None)
    return (number * METRES[unit], True) if unit in METRES else (parse_angle(text), False)


def _spacing(text: str) -> str:
    size, is_length = parse_spacing(text)
    if not (1e-3 <= size <= 1e6 if is_length else 1e-8 <= size <= 10):
        help = "give up to 10°, with its unit, as in `30 arcsec`, `0.05 deg` or `500 m`."
        raise Invalid("out-of-range", f"`{excerpt(text)}` is not a spacing that a grid can have", help)
    return text


Spacing = Annotated[str, AfterValidator(_spacing), WithJsonSchema({"type": ["number", "string"], "format": "quantity"})]


class ExportGridStep(UsesFit):
    """Write a fit as a grid for other programs, and prove it by reading it back through PROJ.

    The grid holds the whole shift between the two geographic CRSs, or the two height systems, over the fit's area.
    """

    path: FilePath = Field(description="`.gsb` (NTv2), `.tif` (PROJ's GeoTIFF), `.gtx`, or `.json` (`tinshift`).")
    tolerance: Annotated[Length, Positive] = Field(0.001, description="How far the grid may be from the fit.")
    spacing: Spacing | None = Field(None, description="Or the distance between nodes: an angle, or a length.")

    @model_validator(mode="after")
    def _one_grid(self) -> Self:
        self.at_most_one("tolerance", "spacing")
        if self.path.suffix.lower() not in _SUFFIXES:
            help = "end it in `.gsb`, `.tif`, `.gtx` or `.json`."
            raise Invalid("unknown-format", f"`{excerpt(self.path.name)}` is not the name of a grid", help, "path")
        return self
