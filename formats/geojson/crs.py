"""The `crs` member. GDAL takes a name that it does not know for WGS 84, and any Z for an ellipsoidal height."""

import json
import mmap
import re
from pathlib import Path

# Strings are matched whole, so that the brackets inside them do not count.
_TOKEN = re.compile(rb'"[^"\\]*(?:\\.[^"\\]*)*"|[{}]')
_DEFAULT = "EPSG:4326"  # whose heights are left unnamed: the standard calls them ellipsoidal, and few are


def declared_name(path: Path) -> str:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        depth, last = 0, data.rfind(b'"crs"')
        for token in _TOKEN.finditer(data, 0, last + 5):
            depth += (token[0] == b"{") - (token[0] == b"}")
            rest = data[token.end() : token.end() + (1 << 16)] if depth == 1 and token[0] == b'"crs"' else b""
            if (text := rest.decode(errors="replace").lstrip()).startswith(":"):
                return _name(json.JSONDecoder().raw_decode(text[1:].lstrip())[0])
    return _DEFAULT


def _name(member: object) -> str:
    values = member.get("properties") if isinstance(member, dict) else member
    if isinstance(values, dict):
        values = values.get("name") or values.get("urn") or values.get("code") or member
    name = str(values or _DEFAULT)
    return _DEFAULT if name.upper().endswith("CRS84") else name
