"""Dates and times that a source holds as ISO text, in Parquet's own types where those lose nothing."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from ..table.arrow import compute
from ..table.fields import FieldKind

_DAY, _CLOCK = r"\d{4}-\d\d-\d\d", r"\d\d:\d\d(?::\d\d(?:\.(?P<fraction>\d{1,9}))?)?"
_PATTERNS = {
    "date": re.compile(_DAY, re.ASCII),
    "time": re.compile(_CLOCK, re.ASCII),
    "datetime": re.compile(rf"{_DAY}[T ]{_CLOCK}(?P<zone>Z|[-+]\d\d(?::?\d\d)?)?", re.ASCII),
}
KINDS = frozenset(_PATTERNS)


class Times:
    """What has been seen of one column."""

    def __init__(self, kind: FieldKind) -> None:
        self.kind: FieldKind = kind
        self.sound, self.digits, self.fits_nanoseconds = True, 0, True
        self.zones: set[str | None] = set()

    def add(self, cells: pa.ChunkedArray) -> None:
        for text in cells.unique().drop_null().to_pylist() if self.sound else ():
            if not (found := _PATTERNS[self.kind].fullmatch(text)):
                self.sound = False
                return
            parts = found.groupdict()
            self.digits = max(self.digits, len(parts.get("fraction") or ""))
            self.zones.add(_zone(parts.get("zone")))
            self.fits_nanoseconds &= self.kind == "time" or "1678" <= text < "2262"
        try:
            self.converted(cells)
        except pa.ArrowInvalid:  # such as the 30th of February
            self.sound = False

    @property
    def type(self) -> pa.DataType | None:
        """None if it must stay text: a column has one zone, or none."""
        if not self.sound or len(self.zones) > 1 or (self.digits > 6 and not self.fits_nanoseconds):
            return None
        unit = "ms" if self.digits <= 3 else "us" if self.digits <= 6 else "ns"
        if self.kind == "datetime":
            return pa.timestamp(unit, next(iter(self.zones), None))
        return pa.date32() if self.kind == "date" else pa.time32(unit) if unit == "ms" else pa.time64(unit)

    def converted(self, cells: pa.ChunkedArray) -> pa.ChunkedArray:
        if (arrow := self.type) is None:
            return cells
        if self.kind == "time":  # which Arrow reads only after a date
            dated = compute("binary_replace_slice", cells, options=pc.ReplaceSliceOptions(0, 0, "1970-01-01T"))
            cells = dated.cast(pa.timestamp(arrow.unit))
        return cells.cast(arrow)


def _zone(text: str | None) -> str | None:
    if text is None:
        return None
    digits = text[1:].replace(":", "").ljust(4, "0")
    return "UTC" if digits == "0000" else f"{text[0]}{digits[:2]}:{digits[2:]}"
