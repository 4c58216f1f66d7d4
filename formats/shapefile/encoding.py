"""What a .dbf's text is written in: as stated, as labelled, or as its bytes show."""

import codecs
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from ...schemas.basics.diagnostics import Diagnostic, Invalid, data_error
from ..table.code_pages import doubts_of_guess
from ..table.ragged import Bytes
from .dbf import Dbf

# Code pages by language byte. 87 is left out: it means "that of the machine", and is written over anything.
_LANGUAGES = {
    437: (1, 9, 11, 13, 15, 17, 21, 24, 25, 27),
    737: (106,),
    850: (2, 10, 14, 16, 18, 20, 22, 26, 29, 37, 55),
    852: (31, 34, 35, 64, 100, 135),
    857: (107, 136),
    860: (36,),
    861: (103,),
    863: (28, 108),
    865: (8, 23, 102),
    866: (38, 101),
    874: (80, 124),
    932: (19, 123),
    936: (77, 122),
    949: (78, 121),
    950: (79, 120),
    1250: (200,),
    1251: (201,),
    1252: (3, 88, 89),
    1253: (203,),
    1254: (202,),
    1255: (125,),
    1256: (126,),
    1257: (204,),
}
_HELP = "state the file's encoding with `encoding`, such as `cp850`."


@dataclass(frozen=True)
class Encoding:
    name: str
    has_cut_letters: bool = False  # whether a cell may end in the first bytes of a letter

    def decode(self, text: bytes) -> str:
        if self.has_cut_letters:
            return codecs.utf_8_decode(text, "strict", False)[0]
        return text.decode(self.name)

    def refusal(self, place: str) -> Exception:
        return data_error("bad-encoding", f"{place}: the text is not valid {self.name}", _HELP)


def suits_dbf(name: str) -> bool:
    """Numbers and padding are ASCII, whatever the text is."""
    try:
        return "Az 09.-".encode(name) == b"Az 09.-"
    except (LookupError, ValueError):
        return False


def stated_encoding(name: str) -> str:
    name = name.removesuffix("-sig")
    if not suits_dbf(name):
        raise Invalid("bad-value", f"a Shapefile's text cannot be in {name}", "use `utf-8` or `cp1252`.", "encoding")
    return name


def label_of(name: str) -> str:
    """The text of a .cpg file."""
    return re.sub(r"^cp(?=\d+$)", "", name).replace("iso8859", "iso-8859").replace("euc_", "euc-").upper()


def _labelled(cpg: Path | None, language: int) -> str | None:
    if cpg:
        with cpg.open("rb") as file:
            text = file.read(100).decode("utf-8-sig", "replace").strip().lower()
        text = re.sub(r"^(?:ansi|oem|windows|cp)?[ _-]*(?=\d+$)", "cp", text)
        text = re.sub(r"^(?:cp|iso)?[ _-]*(?:8859|2859)[ _-]*", "iso8859-", text).replace("cp65001", "utf-8")
        if text not in ("ansi", "oem") and suits_dbf(text):  # on Windows, those two are this machine's
            return codecs.lookup(text).name
    return next((f"cp{page}" for page, some in _LANGUAGES.items() if language in some), None)


def find_encoding(dbf: Dbf, cpg: Path | None, stated: str | None, warn: Callable[[Diagnostic], object]) -> Encoding:
    label = stated_encoding(stated) if stated else _labelled(cpg, dbf.language)
    if label == "iso8859-1" and not stated:  # Windows-1252 has signs where this has controls that nobody types
        has_signs = any(((cells >= 0x80) & (cells < 0xA0)).any() for cells in _accented(dbf))
        return Encoding("cp1252" if has_signs else label)
    if label not in (None, "utf-8", "ascii") or (stated and label == "ascii"):
        return Encoding(label)
    seen = {sign for cells in _accented(dbf) for sign in _signs(cells)}
    if "stray" not in seen and seen != {"cut"}:
        if "cut" in seen:
            message = f"{dbf.path}: some texts were cut in the middle of a letter, which is left out when they are read"
            warn(Diagnostic("cut-letters", message, "compare the longest texts with their originals."))
        return Encoding("utf-8", "cut" in seen)
    if stated:
        return Encoding("utf-8")  # and the first cell that is not says so
    if "latin" in seen or (label == "utf-8" and "whole" in seen):
        message = f"{dbf.path}: some of its text is UTF-8, and some is not"
        raise data_error("mixed-encodings", message, "save the file in one encoding, or state it with `encoding`.")
    if label:
        warn(Diagnostic("wrong-encoding", f"{cpg} says {label}, but the text is not; it was read as cp1252", _HELP))
    sample = b" ".join(bytes(cell) for cells in islice(_accented(dbf), 20) for cell in cells[:500])
    for doubt in doubts_of_guess(str(dbf.path), sample):
        warn(doubt)
    return Encoding("cp1252")


def _accented(dbf: Dbf) -> Iterator[Bytes]:
    """Names and cells that are not plain ASCII, as blocks with a row for each."""
    for column in dbf.columns:
        if not column.name.isascii():
            yield np.frombuffer(column.name.ljust(10), np.uint8)[None]
    spans = [span for column, span in zip(dbf.columns, dbf.spans, strict=True) if column.is_text]
    for rows in dbf.live_rows():
        if rows.max(initial=0) > 0x7F:
            for span in spans:
                if len(cells := rows[rows[:, span].max(axis=1) > 0x7F, span]):
                    yield cells


def _signs(cells: Bytes) -> Iterator[str]:
    """Whether there are `whole` UTF-8 letters, `latin` ones, ones `cut` by a cell's end, and `stray` bytes."""
    full = cells[:, -1] > 0x7F  # the others cannot be cut, nor join the next to make a letter
    for cell in {cells[~full].tobytes(), *map(bytes, cells[full])}:
        text, used = codecs.utf_8_decode(cell, "surrogateescape", False)
        if used < len(cell):
            yield "cut"
        # Two Windows-1252 characters can pass for UTF-8 by chance, but hardly for a Latin letter.
        for sign, pattern in (("stray", "[\udc80-\udcff]"), ("latin", "[\xa0-\xff]"), ("whole", "[\x80-\ud7ff]")):
            if re.search(pattern, text):
                yield sign
