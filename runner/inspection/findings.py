"""What an inspection finds."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import NamedTuple

from ...geodesy.reference.reference import Reference
from ...schemas.basics.diagnostics import Diagnostic
from ...schemas.record import Json


class Column(NamedTuple):
    name: str
    type: str
    role: str | None = None


class Extent(NamedTuple):
    """In the file's own numbers. X is the east-like ordinate or, if that is not known, the first."""

    min_x: float
    min_y: float
    max_x: float
    max_y: float


@dataclass(frozen=True)
class Candidate:
    """A CRS that the numbers may be in, and where it puts their middle."""

    crs: str
    name: str
    area: str  # the registry's name for its area of use
    latitude: float
    longitude: float
    group: int = 1  # candidates that share one put the data in the same place, on different datums
    swapped: bool = False  # whether it takes Y for the east-like ordinate
    distance_km: float | None = None  # to the point that the data was said to be near
    is_unlikely: bool = False  # a grid for a continent, which takes most numbers; or angles not from Greenwich


@dataclass(frozen=True)
class Layer:
    name: str
    rows: int | None = None  # None if it could not be read, or is too long to count quickly
    columns: tuple[Column, ...] = ()
    geometry: str | None = None
    extent: Extent | None = None
    sampled_rows: int | None = None  # how many the extent and the warnings are of, if not all
    reference: Reference | None = None
    place: tuple[float, float] | None = None  # the latitude and longitude at which that reference puts it
    candidates: tuple[Candidate, ...] = ()
    detected: Mapping[str, Json] = field(default_factory=dict)
    warnings: tuple[Diagnostic, ...] = ()

    def as_json(self) -> dict[str, Json]:
        reference = self.reference
        return {
            "name": self.name,
            "rows": self.rows,
            "columns": [column._asdict() for column in self.columns],
            "geometry": self.geometry,
            "extent": list(self.extent) if self.extent else None,
            "sampled_rows": self.sampled_rows,
            "crs": reference and (reference.code or reference.whole.to_wkt()),
            "crs_name": reference and reference.whole.name,
            "heights": reference.heights.name if reference and reference.heights else None,
            "epoch": reference and reference.fixed_epoch,
            "place": {"latitude": self.place[0], "longitude": self.place[1]} if self.place else None,
            "candidates": [asdict(candidate) for candidate in self.candidates],
            "detected": dict(self.detected),
            "warnings": [_as_json(warning) for warning in self.warnings],
        }


class Command(NamedTuple):
    """One to run next, with the sentence that says when it is the right one."""

    condition: str
    line: str
    layer: str = ""  # if it is for one layer or sheet among several


@dataclass(frozen=True)
class Inspection:
    path: str
    format: str
    layers: tuple[Layer, ...]
    commands: tuple[Command, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()  # about the file as a whole

    def as_json(self) -> dict[str, Json]:
        return {
            "path": self.path,
            "format": self.format,
            "layers": [layer.as_json() for layer in self.layers],
            "warnings": [_as_json(warning) for warning in self.warnings],
            "commands": [command.line for command in self.commands],
        }


def warning(code: str, message: str, help: str = "") -> Diagnostic:
    return Diagnostic(code, message, help, severity="warning")


def _as_json(found: Diagnostic) -> dict[str, Json]:
    return {"code": found.code, "message": found.message, "help": found.help}
