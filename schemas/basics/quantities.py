"""The scalar types of a workflow file. Each is parsed from text by its own rule, never by YAML's guess."""

import math
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, PlainSerializer, WithJsonSchema

from .angles import Axis, parse_bearing, parse_dms, refuse_hemisphere
from .diagnostics import Invalid, excerpt, quoted

METRES = {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "ft": 0.3048, "us-ft": 1200 / 3937}
_RADIAN = 648_000 / math.pi
ARCSECONDS = {"arcsec": 1.0, "mas": 1e-3, "rad": _RADIAN, "urad": _RADIAN / 1e6, "cc": 0.324}
DEGREES = {"deg": 1.0, "gon": 0.9, "grad": 0.9, "rad": 180 / math.pi, "arcsec": 1 / 3600}
PPM = {"ppm": 1.0, "ppb": 1e-3}

_QUANTITY = re.compile(r"([-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?) ?([a-z][-a-z/]*)?")


def split_quantity(value: object) -> tuple[float, str | None] | None:
    """The number and its unit, if the value has that form."""
    text = " ".join(str(value).replace("−", "-").replace("µ", "u").replace("μ", "u").split())
    found = _QUANTITY.fullmatch(text)
    return (float(found[1]), found[2]) if found and math.isfinite(float(found[1]) * 1e9) else None


def parse_quantity(value: object, noun: str, units: Mapping[str, float], needs_unit: bool = False) -> float:
    found = split_quantity(value)
    if found is None:
        if re.search(r"[0-9],[0-9]", str(value)):
            help = "use a decimal point, and no thousands separator."
        else:
            help = f"write a number, with a unit from {quoted(units)}." if units else "write a plain number."
        raise Invalid("bad-value", f"`{excerpt(value)}` is not {noun}", help)
    number, unit = found
    if unit is None and needs_unit and number != 0:
        help = f"add one of {quoted(units)}, as in `{value} {next(iter(units))}`; the source says which."
        raise Invalid("missing-unit", f"`{value}` needs a unit, because {noun} has no usual one", help)
    if unit is not None and unit not in units:
        help = f"the units are {quoted(units)}." if units else "write a plain number."
        raise Invalid("unknown-unit", f"`{unit}` is not a unit of {noun}", help)
    return number * units[unit] if unit else number


def parse_angle(value: object, axis: Axis | None = None, is_direction: bool = False) -> float:
    """In degrees. Any but a latitude or longitude may be a quadrant bearing."""
    try:
        if axis is None and (bearing := parse_bearing(str(value), _plain_angle)) is not None:
            return bearing
        if is_direction:
            refuse_hemisphere(str(value))
    except Invalid:
        raise
    except ValueError as reason:
        help = "write a bearing as `N 45°30' E`, or as an angle clockwise from north."
        raise Invalid("bad-value", f"`{excerpt(value)}` {reason}", help) from None
    return _plain_angle(value, axis)


def _plain_angle(value: object, axis: Axis | None = None) -> float:
    found = split_quantity(value)
    if found and (found[1] is None or len(found[1]) > 1):
        degrees = parse_quantity(value, "an angle", DEGREES)
    else:
        try:
            degrees = parse_dms(str(value), axis)
        except ValueError as reason:
            help = "write decimal degrees, `34°30'15\" S`, `-34:30:15`, or a number with `gon` or `rad`."
            raise Invalid("bad-value", f"`{excerpt(value)}` {reason}", help) from None
    limit = 90 if axis == "latitude" else 360
    if abs(degrees) > limit + 1e-12:
        raise Invalid("out-of-range", f"`{value}` is beyond ±{limit}°", "check the value and its unit.")
    return max(-limit, min(limit, degrees))


def _positive(value: float) -> float:
    if value <= 0:
        raise Invalid("out-of-range", f"{value:g} is not greater than zero", "give a positive value.")
    return value


class Text(str):
    """A scalar from a workflow or from `--set`, with the folder that it starts from if it is a path."""

    base: Path | None = None
    start: "Text | None" = None  # the parameter that it begins with
    is_path = False  # known once a step has taken it for one

    def starting_from(self, base: Path | None) -> "Text":
        self.base = base
        return self

    def as_path(self) -> Path:
        # Backslashes are separators everywhere, so that a workflow written on Windows runs in CI.
        return (self.base or Path()) / self.replace("\\", "/")


def local_path(value: object) -> Path:
    if not isinstance(value, str | Path) or not str(value).strip():
        raise Invalid("bad-value", f"`{excerpt(value)}` is not a path", "give the path of a file.")
    if re.search(r"[\x00-\x1f]", str(value)):
        help = "inside double quotes, YAML reads \\n and \\t as control characters. Remove the quotes."
        raise Invalid("bad-value", f"the path {str(value)!r} holds a control character", help)
    if re.match(r"\w{2,}://|/vsi", str(value)):
        help = "datumflow never uses the network. Download the file and give its path."
        raise Invalid("not-local", f"`{excerpt(value)}` is not a local file", help)
    part = text = value if isinstance(value, Text) else Text(value)
    while part is not None:
        part.is_path, part = True, part.start
    return text.as_path()


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


def _schema(title: str) -> WithJsonSchema:
    return WithJsonSchema({"type": ["number", "string"], "format": title})


def _parser(noun: str, units: Mapping[str, float], needs_unit: bool = False) -> BeforeValidator:
    return BeforeValidator(lambda value: parse_quantity(value, noun, units, needs_unit))


def _with_unit(unit: str) -> PlainSerializer:
    serialise: Callable[[float], str] = lambda value: f"{value:.15g} {unit}"  # noqa: E731
    return PlainSerializer(serialise, return_type=str)


Positive = AfterValidator(_positive)
OneOrMore = BeforeValidator(_as_list)

Number = Annotated[float, _parser("a number", {}), _schema("number")]
Length = Annotated[float, _parser("a length", METRES), _schema("length")]
Angle = Annotated[float, BeforeValidator(lambda value: parse_angle(value)), _schema("angle")]
Azimuth = Annotated[float, BeforeValidator(lambda value: parse_angle(value, is_direction=True)), _schema("angle")]
Latitude = Annotated[float, BeforeValidator(lambda value: parse_angle(value, "latitude")), _schema("angle")]
Longitude = Annotated[float, BeforeValidator(lambda value: parse_angle(value, "longitude")), _schema("angle")]
Rotation = Annotated[float, _parser("a rotation", ARCSECONDS, True), _with_unit("arcsec"), _schema("rotation")]
# A site grid may be turned by any angle.
_TURNS = {**ARCSECONDS, "deg": 3600.0, "gon": 3240.0}
Turn = Annotated[float, _parser("a rotation", _TURNS, True), _with_unit("arcsec"), _schema("rotation")]
ScaleDifference = Annotated[
    float, _parser("a scale difference", PPM, True), _with_unit("ppm"), _schema("scale difference")
]


def _rate(noun: str, units: Mapping[str, float]) -> BeforeValidator:
    return _parser(f"a rate of {noun}", {f"{unit}/yr": size for unit, size in units.items()}, True)


LengthRate = Annotated[float, _rate("translation", METRES), _with_unit("m/yr"), _schema("length/yr")]
RotationRate = Annotated[float, _rate("rotation", ARCSECONDS), _with_unit("arcsec/yr"), _schema("rotation/yr")]
ScaleRate = Annotated[float, _rate("scale", PPM), _with_unit("ppm/yr"), _schema("scale difference/yr")]
FilePath = Annotated[Path, BeforeValidator(local_path), WithJsonSchema({"type": "string", "format": "path"})]


class CrsReference:
    """Marks a field that names a CRS, so that it is checked even when the step's table is unknown."""


AnyCrsName = Annotated[str, WithJsonSchema({"type": ["string", "integer"], "format": "CRS"})]  # may be vertical
CrsName = Annotated[AnyCrsName, CrsReference]
