"""What stands above a table in a text file, for an output that keeps the input's form."""

import codecs
import io
import re
from collections.abc import Callable, Sequence

from ..table.heading import Row
from ..table.output import Output
from .source import CsvSource


def kept_heading(
    model: CsvSource, output: Output, header: bool, separator: str, join: Callable[[Sequence[str]], str]
) -> str:
    """The `sep=` line, the titles, the header and its units. Lines that do not change are copied."""
    start, lines = model.start, io.StringIO(model.head, newline="").readlines()
    above = lines[: start.lines_above]
    if model.declares_separator and above and separator != model.separator:
        above[0] = re.sub("=.", lambda _: f"={separator}", above[0], count=1)
    if not header or start.header is None:
        return "".join(above) + (join(output.names) if header else "")
    text, line = "".join(above), start.lines_above
    for row, cells in output.heading(start):
        text += "".join(lines[line : row.line - 1])
        same = (
            separator == model.separator
            and Row(0, 0, cells).trimmed == row.trimmed
            and len(cells) == len(start.columns)
        )
        own, line = "".join(lines[row.line - 1 : row.last_line]), row.last_line
        text += own if same and own.endswith(("\n", "\r")) else join(cells)
    return text


def spare_separators(model: CsvSource) -> int:
    """How many end each row. A row that is long because its last cell has separators does not count."""
    start, width = model.start, len(model.columns)
    is_padding = any(len(row.cells) == start.usual_width and row.filled <= width for row in start.sample)
    return start.usual_width - width if is_padding else 0


def kept_encoding(model: CsvSource) -> tuple[str, bytes]:
    """The input's encoding, by a name under which it writes no mark; and the mark that the input has."""
    with model.path.open("rb") as file:
        first = file.read(4)
    for encoding in ("utf-8", "utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        if first.startswith(mark := "\ufeff".encode(encoding)):
            return encoding, mark
    name = codecs.lookup(model.encoding).name
    return name.removesuffix("-sig"), b""
