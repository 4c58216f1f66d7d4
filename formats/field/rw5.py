"""Carlson and TDS RW5: a record's type, and then fields that start with a tag of two characters."""

import re

from ...schemas.basics.diagnostics import Diagnostic, excerpt
from ...schemas.basics.quantities import METRES
from ...schemas.files import ReadStep
from .book import Backsight, Book, Damaged, Point, Sight, angle, number
from .lines import Text

_LENGTHS = {"0": METRES["ft"], "1": METRES["m"], "2": METRES["us-ft"]}
_DEGREES = {"0": None, "1": 0.9}
_SIGHTS = ("SS", "TR", "OB", "BD", "BR", "FD", "FR", "RB", "RF")
_POINTS = ("SP", "AP", "GS", "--GS")  # SurvCE writes a GNSS point's grid coordinates as a comment
_SIGHT_TAGS = {"OP", "FP", "BP", "AR", "AZ", "ZE", "VA", "SD", "HD", "HR", "--"}
# Angles to the left and deflections, as the sense and the start of an angle to the right.
_TURNS = {"AL": (-1, 0), "DR": (1, 180), "DL": (-1, 180)}


def parse(text: Text, book: Book, spec: ReadStep) -> None:
    parser = _Parser(book)
    has_mode = any(record.lstrip().startswith("MO,") for _, record in text.lines)
    for line, content in text.lines:
        record = content.strip()
        if record.startswith("--MO,") and not has_mode:
            message = f"{book.place(line)}: the units are taken from this record, although it is a comment"
            book.warn(Diagnostic("commented-units", message, "if they are right, remove the `--` before `MO`."))
            record = record[2:]
        with book.reading(line):
            parser.read(line, record)


def _fields(record: str) -> dict[str, str]:
    tagged, _, note = record.partition(",--")
    fields = [field.lstrip() for field in tagged.split(",")[1:] if field.strip()]
    found = {field[:2].strip(): field[2:].strip() for field in fields}
    if len(found) < len(fields):
        raise Damaged("a field is there twice, as if two lines had been joined")
    return found | {"--": note.strip()}


class _Parser:
    def __init__(self, book: Book) -> None:
        self.book = book
        self.fields: dict[str, str] = {}  # of the record in hand
        self.units: tuple[float, float | None] | None = None
        self.azimuth_origin = 0
        self.instrument_height = self.target_height = None

    def read(self, line: int, record: str) -> None:
        kind = record.partition(",")[0].strip()
        if kind not in ("MO", "OC", "LS", "BK", *_SIGHTS, *_POINTS):
            self._other(line, kind)
            return
        fields = self.fields = _fields(record)
        if kind == "MO":
            self._mode(line)
        elif kind == "LS":
            self._heights(line, {"HI", "HR", "--"})
        elif kind == "BK":
            circle = self._angle("BC")
            back = None if circle is None else Backsight(line, fields.get("BP", ""), circle, self._azimuth("BS"))
            self.book.set_up(fields.get("OP", ""), back)
        elif kind in _SIGHTS:
            self._sight(line, kind)
        else:
            name = fields.get("OP" if kind == "OC" else "PN", "")
            place = self._length("E"), self._length("N"), self._length("EL")
            self.book.store(Point(line, name, *place, fields["--"], kind.endswith("GS")))
            if kind == "OC":
                self.book.set_up(name)

    def _other(self, line: int, start: str) -> None:
        if start.startswith("--P.C. mm Applied"):
            self.book.corrections["prism constant"] = "already applied"
        elif scale := re.match(r"--TS Scale: *([0-9]\.[0-9]+)", start):
            self.book.note_scale(float(scale[1]), line)
        elif not start.startswith("--") and start != "JB":
            self.book.skip(start if re.fullmatch(r"[A-Z][A-Z0-9]{1,3}", start) else "text", line)

    def _unit(self) -> tuple[float, float | None]:
        if self.units is None:
            raise Damaged("no `MO` record, such as `MO,AD0,UN1,AU0` for metres and degrees, states the units before it")
        return self.units

    def _length(self, tag: str) -> float | None:
        return number(self.fields.get(tag, ""), self._unit()[0])

    def _angle(self, tag: str) -> float | None:
        return angle(self.fields.get(tag, ""), self._unit()[1])

    def _azimuth(self, tag: str) -> float | None:
        return None if (value := self._angle(tag)) is None else (value + self.azimuth_origin) % 360

    def _mode(self, line: int) -> None:
        fields = {"AU": "0", "AD": "0", "UN": ""} | self.fields
        for tag, known in (("UN", _LENGTHS), ("AU", _DEGREES), ("AD", ("0", "1"))):
            if fields[tag] not in known:
                raise Damaged(f"`{tag}{excerpt(fields[tag])}` is not a known setting")
        self.units, self.azimuth_origin = (_LENGTHS[fields["UN"]], _DEGREES[fields["AU"]]), 180 * int(fields["AD"])
        self.book.note_scale(number(fields.get("SF", "")), line)
        if fields.get("EC") == "1":
            self.book.corrections["curvature and refraction"] = "left to the adjustment"
        if number(fields.get("EO", "")):
            self.book.note_unapplied("EDM offset", line)

    def _heights(self, line: int, known: set[str]) -> None:
        """They last until they are stated again."""
        for tag in sorted(self.fields.keys() - known):
            self.book.skip(f"field {excerpt(tag)}", line)
        if self.fields.get("HI"):
            self.instrument_height = self._length("HI")
        if self.fields.get("HR"):
            self.target_height = self._length("HR")

    def _sight(self, line: int, kind: str) -> None:
        if self.fields.get("ZE", "").startswith("-"):  # a comma in a name makes SurvCE shift its values
            self.book.skip("sight with a negative zenith angle", line)
            return
        setup = self.book.at(self.fields.get("OP", ""))
        # From any other setting of the circle, it is not known whether these start at zero or at the backsight.
        turns = _TURNS if setup.backsight and setup.backsight.circle == 0 else {}
        self._heights(line, {*_SIGHT_TAGS, "HI", *turns})
        circle, zenith = self._angle("AR"), self._angle("ZE")
        for tag, (sense, start) in turns.items():
            if (turned := self._angle(tag)) is not None:
                circle = (start + sense * turned) % 360
        if zenith is None and (raised := self._angle("VA")) is not None:
            zenith = (90 - raised) % 360
        target = self.fields.get("FP") or self.fields.get("BP", "")
        lengths = self._length("SD"), self._length("HD"), self.instrument_height, self.target_height
        is_reverse = kind in ("BR", "FR")
        if lengths[0] == 0 and zenith in (90, 270):  # what a collector writes for a sight with only an angle
            zenith, is_reverse = None, is_reverse or zenith == 270
        sight = Sight(line, target, circle, zenith, *lengths, marked_reverse=is_reverse)
        if circle is None:
            setup.aim(sight, self._azimuth("AZ"))
        self.book.add(setup, sight)
