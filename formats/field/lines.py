"""From a field file's bytes to its numbered lines."""

import re
from pathlib import Path
from typing import NamedTuple

from ...schemas.basics.diagnostics import data_error
from ..csv.text import marked_encoding


class Text(NamedTuple):
    encoding: str
    lines: list[tuple[int, str]]  # those that are not blank, numbered as an editor would
    open_line: int | None  # the last, if it stops at a digit with no line end


def read_text(path: Path, stated: str | None) -> Text:
    data = path.read_bytes()
    encoding = marked_encoding(data) or stated or _unmarked(data)
    try:
        text = data.decode(encoding)
        text.encode()  # some codecs let half a character through
    except UnicodeError:
        help = "state the file's encoding with `encoding`, such as `cp850`, or download it again."
        raise data_error("bad-encoding", f"{path}: the text is not valid {encoding}", help) from None
    # Serial transfers repeat carriage returns and pad the end, and DOS marks it.
    lines = re.split(r"\r{0,4}\n|\r", text.rstrip("\0\x1a"))
    filled = [(number, line) for number, line in enumerate(lines, 1) if line.strip()]
    return Text(encoding, filled, len(lines) if lines[-1][-1:].isdigit() else None)


def _unmarked(data: bytes) -> str:
    for encoding in ("utf-8", "cp1252"):
        try:
            data.decode(encoding)
        except UnicodeError:
            continue
        return encoding
    return "iso8859-1"
