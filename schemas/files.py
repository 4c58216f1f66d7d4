"""The steps that read and write files."""

import codecs
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from .basics.angles import AngleUnit
from .basics.diagnostics import Invalid, excerpt
from .basics.epochs import Year
from .basics.model import Model, StepSpec, TableStep
from .basics.quantities import CrsName, FilePath, Length, OneOrMore

Role: TypeAlias = Literal["id", "easting", "northing", "latitude", "longitude", "height", "x", "y", "z", "geometry"]
AreaPolicy: TypeAlias = Literal["warn", "error", "ignore"]
SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "bar": "|"}
_LETTERS = {"P": "id", "N": "northing", "E": "easting", "Z": "height"}
Column = Annotated[str, WithJsonSchema({"type": ["string", "integer"], "format": "name or position"})]


def _decimals(value: object) -> int | str:
    if value == "full":
        return "full"
    if str(value) not in map(str, range(16)):
        help = "give a whole number from 0 to 15, or `full` for every digit."
        raise Invalid("bad-value", f"`{excerpt(value)}` is not a number of decimals", help)
    return int(str(value))


def _encoding(value: object) -> str:
    try:
        "a".encode(str(value))  # also refuses codecs that are not for text
        return codecs.lookup(str(value)).name
    except (LookupError, ValueError):
        help = "usual ones are `utf-8`, `cp1252`, `cp850` and `utf-16`."
        raise Invalid("bad-value", f"`{excerpt(value)}` is not a known encoding", help) from None


def _separator(value: object) -> object:
    return next((name for name, character in SEPARATORS.items() if value == character), value)


def _one_or_parts(value: object) -> object:
    parts = value if isinstance(value, list) else [value]
    if not 1 <= len(parts) <= 4 or not all(isinstance(part, str) for part in parts):
        help = "give a header or a position; for a split angle, `[degrees, minutes, seconds]` and any hemisphere."
        raise Invalid("bad-value", f"`{excerpt(value)}` is not a column", help)
    return value


Columns = Annotated[Column | list[Column], BeforeValidator(_one_or_parts)]
Encoding = Annotated[str, BeforeValidator(_encoding)]
Separator = Annotated[Literal["comma", "semicolon", "tab", "space", "bar"], BeforeValidator(_separator)]


class Dated(Model):
    """A step that may state the coordinates' epoch."""

    @model_validator(mode="after")
    def _one_epoch(self) -> Self:
        self.at_most_one("epoch", "epoch_column")
        return self


class ReadStep(Dated, StepSpec):
    """Read CSV, Excel, GeoPackage, Shapefile, GeoJSON, FlatGeobuf, Parquet, DXF, KML, GPX, a zip or a field file."""

    path: FilePath = Field(description="The file. Its extension says the format.")
    format: Literal["gsi", "sdr", "rw5"] | None = Field(None, description="Of a field file with another extension.")
    crs: CrsName | None = Field(None, description="The coordinates' CRS; the file's own by default.")
    override_crs: bool = Field(False, description="Use `crs`, and any `epoch`, although the file declares another.")
    columns: dict[Role, Columns] = Field(
        {}, description="Role to header name or 1-based position; `[deg, min, sec]` for an angle in several columns."
    )
    ignore_in_headers: Annotated[list[str], OneOrMore] | None = Field(
        None, description="Words in the coordinates' headers that state nothing about their numbers."
    )
    layers: Annotated[list[str], OneOrMore, Field(min_length=1)] | None = Field(
        None,
        description="Layers of a GeoPackage (by default, all with a CRS), DXF or GPX; a data set in a zip; "
        "or a field file's `points`.",
    )
    sheet: str | None = Field(None, description="Of a workbook that has several.")
    heights: Literal["keep", "ellipsoidal"] | None = Field(
        None, description="`keep` (the default for 2D and compound CRSs) or `ellipsoidal` (for 3D ones)."
    )
    height_unit: Literal["m", "cm", "mm", "ft", "us-ft"] | None = Field(
        None,
        description="The header's, or else the CRS's own; required for ellipsoidal heights if that is not the metre.",
    )
    epoch: Year | None = Field(None, description="Of the coordinates; the file's own by default.")
    epoch_column: Column | None = Field(None, description="Or the column that holds each row's.")
    angle_unit: AngleUnit | None = Field(
        None, description="Of angles in columns; the header's, or else the CRS's own. `degree` also takes DMS."
    )
    area: AreaPolicy = Field("warn", description="What to do with points outside the CRS's area of use.")
    on_error: Literal["fail", "reject"] = Field(
        "fail", description="`reject` sets bad rows aside in a file beside the output."
    )
    encoding: Encoding | None = Field(None, description="Of a text file or Shapefile; detected by default.")
    separator: Separator | None = Field(None, description="Between cells; detected by default.")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark; detected by default.")
    header: bool | None = Field(None, description="Whether a row names the columns; detected by default.")
    skip_lines: Annotated[int, Field(ge=0)] | None = Field(
        None, description="Lines of titles above the table; detected by default."
    )
    skip_footer: Annotated[int, Field(ge=0, le=1000)] | None = Field(
        None, description="Rows of notes or totals under the table; detected by default."
    )
    layout: str | None = Field(
        None, description="Columns by letter, such as `PNEZD`: point, northing, easting, height, description."
    )
    station: str | dict[int, str] | None = Field(
        None, description="Of a GSI setup that is not marked; for several, the line where each starts to its name."
    )
    instrument_height: Length | dict[int, Length] | None = Field(
        None, description="Where a GSI file gives none; for several, by line too."
    )
    setup_code: str | None = Field(
        None, description="Of the GSI code blocks that hold a station in word 42 and its height in 43; 21 by default."
    )
    foot: Literal["ft", "us-ft"] | None = Field(
        None, description="For a field file that says only feet; the CRS's own, or else `ft`."
    )
    repeats: Literal["reduce", "keep"] = Field(
        "reduce", description="`keep` gives a row for every pointing of a field file, or every record of a point."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.at_most_one("columns", "layout")
        if self.override_crs and self.crs is None:
            raise Invalid("missing-key", "`override_crs` needs `crs`", "add the CRS.", "override_crs")
        for role in self.split_angles.keys() - {"latitude", "longitude"}:
            message = f"only an angle can be in several columns, and `{role}` is not one"
            raise Invalid("bad-value", message, "give one header or position.", f"columns.{role}")
        letters = (self.layout or "NE").upper()
        if not {"N", "E"} <= set(letters) <= set("PNEZD") or any(letters.count(c) > 1 for c in _LETTERS):
            help = "use N and E once, and P, Z and D as needed, in the columns' order: `PNEZD`, `PENZ`, `EN`."
            raise Invalid("bad-value", f"`{excerpt(self.layout)}` is not a layout", help, "layout")
        return self

    @property
    def mapping(self) -> dict[str, str]:
        """Role to name or position, from `columns` or `layout`."""
        by_letter = {_LETTERS[c]: str(i) for i, c in enumerate((self.layout or "").upper(), 1) if c != "D"}
        return by_letter or {role: name if isinstance(name, str) else name[0] for role, name in self.columns.items()}

    @property
    def wants_observations(self) -> bool:
        """Of a field file."""
        return self.layers != ["points"]

    @property
    def split_angles(self) -> dict[str, list[str]]:
        return {role: names for role, names in self.columns.items() if isinstance(names, list)}


class WriteStep(TableStep):
    """Write a table, in any format that `read` takes except old Excel, or draw it to PNG or SVG."""

    path: FilePath = Field(description="The file. Its extension says the format.")
    columns: dict[Role, str] = Field({}, description="Role to header name; the role's own name by default.")
    decimals: Annotated[int | Literal["full"], BeforeValidator(_decimals)] | None = Field(
        None, description="In text files; 0.1 mm or its like in angle by default."
    )
    angle_unit: AngleUnit | None = Field(None, description="Of angles in columns; the CRS's own by default.")
    layer: str | None = Field(None, description="The layer's name in a new GeoPackage; the file's by default.")
    encoding: Encoding | None = Field(None, description="Of a text file; UTF-8 by default.")
    separator: Separator | None = Field(None, description="Between cells; the input's by default.")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark; the input's by default.")
    keep_form: bool = Field(
        False, description="Keep the input's headers, titles, footers, sheets, cell formats and angle notation."
    )
    on_loss: Literal["warn", "fail"] = Field("warn", description="For anything that the format cannot hold.")
    header: bool = Field(True, description="Whether a text file starts with the columns' names.")
