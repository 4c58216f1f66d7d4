"""Splits text into rows, and works out a file's separator from its first lines."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

from ..table.heading import Row
from ..table.notation import is_value
from ..table.roles import coordinate_kind, spelled_as
from .text import MAX_RECORD

csv.field_size_limit(max(csv.field_size_limit(), 2 * MAX_RECORD))
_ROWS_SCORED = 60
_ONE_NAME = re.compile(r'"?\w+"?')
_WKT_START = re.compile(r'"?(?:SRID=\d+;)?[A-Z]+ *(?:Z|M|ZM)? *(?:\(|EMPTY)', re.IGNORECASE)


def split_rows(text: str, separator: str, first_line: int = 1, strict: bool = False) -> Iterator[Row]:
    lines: Iterator[str] = io.StringIO(text, newline="")
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator == " ", strict=strict)
    line = first_line
    for cells in reader:
        yield Row(line, first_line + reader.line_num - 1, cells)
        line = first_line + reader.line_num


def detect_separator(text: str) -> str:
    """The one that gives the most even rows and the most cells that are numbers."""
    lines = [line for line in text.splitlines()[:_ROWS_SCORED] if line.strip()]
    if _is_only_geometry(lines):
        return ","
    scores = {separator: _score(text, separator) for separator in "\t;|"}
    has_rival = any(separator in text for separator in scores)
    scores[","] = _score("\n".join(map(_without_decimal_commas, text.split("\n"))) if has_rival else text, ",")
    best = max(scores, key=lambda separator: scores[separator])
    # Spaces also stand inside names and angles, so they separate only when nothing else does.
    data = "\n".join(lines[len(lines) // 2 :])
    only_decimal_commas = best == "," and not re.search(r"(?<![0-9]),|,(?![0-9])", data)
    spaces = _score(text, " ")
    if spaces > scores[best] and (scores[best] < 0.5 or only_decimal_commas) and not _has_header(text, best):
        return " "
    return best if scores[best] else ","


def _without_decimal_commas(line: str) -> str:
    """A lone comma inside a number, in a cell that another separator bounds, is no evidence for commas."""
    parts = re.split(r"([\t;|])", line)
    if sum(bool(cell.strip()) for cell in parts[::2]) < 2:
        return line
    return "".join(re.sub(r"(?<=[0-9]),(?=[0-9])", ".", part) if part.count(",") == 1 else part for part in parts)


def _is_only_geometry(lines: list[str]) -> bool:
    """Whether the one column is well-known text, whose spaces would pass for separators."""
    for at, line in enumerate(lines):
        if _WKT_START.match(line.strip()):
            return any(_ONE_NAME.fullmatch(above.strip()) and spelled_as([above], "geometry") for above in lines[:at])
    return False


def _has_header(text: str, separator: str) -> bool:
    return any(coordinate_kind(row.cells) for row in _first_rows(text, separator))


def _first_rows(text: str, separator: str) -> list[Row]:
    rows = (row for row in split_rows(text, separator) if row.filled)
    return [row for row, _ in zip(rows, range(_ROWS_SCORED), strict=False)]


def _score(text: str, separator: str) -> float:
    rows = _first_rows(text, separator)
    widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
    if not widths:
        return 0
    evenness = (widths.total() + max(widths.values())) / (2 * len(rows))
    cells = [cell for row in rows for cell in row.cells[:50]]
    return evenness * (1 + sum(map(is_value, cells)) / len(cells))
