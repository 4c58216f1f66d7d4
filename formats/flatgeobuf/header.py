"""The CRS in a FlatGeobuf's header. pyogrio neither reads nor writes its epoch, and trusts a code over its WKT."""

import re
import shutil
import struct
from pathlib import Path
from typing import BinaryIO

from ...geodesy.reference.reference import Reference

_MAGIC, _LARGEST = 8, 10 << 20  # bytes; the second is GDAL's limit too
_CRS, _ORGANISATION, _CODE, _WKT = 10, 0, 1, 4  # fields, as the format's header.fbs numbers them
_DATED = re.compile(r"COORDINATEMETADATA\[(.*),\s*EPOCH\[([0-9.]+)\]\s*\]", re.DOTALL)


class _Header:
    """A FlatBuffer: each table starts with the distance back to a list of where its fields lie."""

    def __init__(self, file: BinaryIO) -> None:
        file.seek(_MAGIC)
        self.data = bytearray(file.read(min(int.from_bytes(file.read(4), "little"), _LARGEST)))

    def number(self, at: int, kind: str = "I") -> int:
        return struct.unpack_from(f"<{kind}", self.data, at)[0]

    def field(self, table: int | None, number: int) -> int | None:
        if table is None:
            return None
        places = table - self.number(table, "i")
        offset = self.number(places + 4 + 2 * number, "H") if 4 + 2 * number < self.number(places, "H") else 0
        return table + offset if offset else None

    def follow(self, at: int | None) -> int | None:
        return None if at is None else at + self.number(at)

    def text(self, at: int | None) -> str:
        start = self.follow(at)
        return "" if start is None else self.data[start + 4 : start + 4 + self.number(start)].decode(errors="replace")

    def crs_field(self, number: int) -> int | None:
        return self.field(self.follow(self.field(self.follow(0), _CRS)), number)


def declared_crs(path: Path) -> tuple[str | None, str | None, float | None]:
    """Its definition, code and epoch. For a file that GDAL has opened."""
    with path.open("rb") as file:
        header = _Header(file)
    wkt, at = header.text(header.crs_field(_WKT)), header.crs_field(_CODE)
    code = (
        f"{header.text(header.crs_field(_ORGANISATION)) or 'EPSG'}:{header.number(at, 'i')}"
        if at and header.number(at)
        else None
    )
    dated = _DATED.fullmatch(wkt)
    return (dated[1], code, float(dated[2])) if dated else (wkt or code, code, None)


def relabel(path: Path, reference: Reference) -> None:
    """Add the epoch, as GDAL stores it, and take out a code that GDAL guessed from the CRS's names.

    The new text goes at the header's end, so that nothing else in it moves.
    """
    text, epoch = reference.whole.to_wkt(), reference.fixed_epoch
    guessed = reference.code is None and declared_crs(path)[1] is not None
    if not (epoch or guessed):
        return
    spool = path.with_name(".relabelled")
    with path.open("rb") as old, spool.open("wb") as new:
        new.write(old.read(_MAGIC))
        header = _Header(old)
        at = header.crs_field(_WKT)
        assert at is not None
        if guessed:
            struct.pack_into("<i", header.data, header.crs_field(_CODE) or 0, 0)
        wkt = (f"COORDINATEMETADATA[{text},EPOCH[{epoch!r}]]" if epoch else text).encode()
        header.data += bytes(-len(header.data) % 4)
        struct.pack_into("<I", header.data, at, len(header.data) - at)
        header.data += struct.pack("<I", len(wkt)) + wkt + b"\0"
        header.data += bytes(-(len(header.data) + 4) % 8)
        new.write(struct.pack("<I", len(header.data)) + header.data)
        shutil.copyfileobj(old, new)
    spool.replace(path)
