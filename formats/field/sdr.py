"""Sokkia SDR33 and SDR2x: records in fixed columns, whose fields may touch."""

import re
from collections.abc import Iterator

from ...schemas.basics.diagnostics import Diagnostic, excerpt
from ...schemas.basics.quantities import METRES
from ...schemas.files import ReadStep
from .book import Backsight, Book, Damaged, Point, Setup, Sight, angle, number
from .lines import Text

_START, _END = "\x02", "\x03"
_DEGREES = {"1": 1.0, "2": 0.9, "3": 360 / 6400, "4": 360 / 6400}
_LENGTHS = {"1": METRES["m"], "2": METRES["ft"], "3": METRES["us-ft"]}
_JOB_FLAGS = {"atmosphere": 22, "curvature and refraction": 23, "sea level": 25}
_NOTE_FLAGS = {"Atmos": "atmosphere", "C and R": "curvature and refraction", "Sea level": "sea level"}


def parse(text: Text, book: Book, spec: ReadStep) -> None:
    parser = _Parser(book)
    for line, record in _unwrapped(text, book):
        with book.reading(line):
            parser.read(line, record)
    parser.leave_station()


def _unwrapped(text: Text, book: Book) -> Iterator[tuple[int, str]]:
    """The records, without the marks and the checksum of a serial transfer."""
    total, is_open = 0, False
    help = "compare it with the job in the instrument, or download it again."
    for line, content in text.lines:
        if content.startswith(_START):
            total, is_open = 0, True
        record, ended, stated = content.lstrip(_START).partition(_END)
        total += sum(record.encode("utf-8" if "utf" in text.encoding else text.encoding, "replace"))
        if record.strip():
            yield line, record
        if ended and re.fullmatch(r"[0-9]{1,5}", stated.strip()) and int(stated) not in (0, total % 65536):
            message = f"{book.place(line)}: the checksum is {int(stated)}, but the text gives {total % 65536}"
            book.warn(Diagnostic("bad-checksum", message, help))
        is_open = is_open and not ended
    if is_open:
        book.warn(Diagnostic("cut-short", f"{book.name} lacks the mark that ends a transfer", help))


class _Parser:
    def __init__(self, book: Book) -> None:
        self.book, self.options = book, ""
        self.widths = {"p": 16, "n": 16, "t": 16}  # of a point's name, a number and a text
        self.stated_unit: float | None = None
        self.vertical, self.scale, self.flags = "1", 1.0, set[str]()
        self.station, self.instrument_height, self.target_height = "", None, None
        self.derived: list[tuple[Setup, Sight]] = []
        self.raw: set[tuple[str, str]] = set()

    def read(self, line: int, record: str) -> None:
        kind = record[:2]
        if kind == "00":
            self._header(record)
        elif kind == "13":
            self._note(record)
        elif kind not in ("01", "02", "03", "04", "05", "06", "07", "08", "09", "10", "11"):
            self.book.skip(excerpt(kind) if kind.isalnum() else "text", line)
        elif not self.options:
            raise Damaged("no header (record 00) comes before this record, so its units are not known")
        elif kind in ("02", "08"):
            self._point(line, record)
        elif kind == "03":
            self.target_height = self._length(*self._fields(record, "n"))
        elif kind == "07":
            station, target, azimuth, circle = self._fields(record, "ppnn")
            reading = self._angle(circle)
            back = None if reading is None else Backsight(line, target, reading, self._angle(azimuth))
            self.book.set_up(station, back)
        elif kind in ("09", "11"):
            self._sight(line, record)
        else:
            self._settings(line, record)

    def _fields(self, record: str, form: str, at: int = 4) -> list[str]:
        return [record[at : (at := at + self.widths[letter])].strip() for letter in form]

    def _length(self, text: str) -> float | None:
        if not self.stated_unit and self.options[1] == "2":
            return number(text, self.book.unnamed_foot())
        return number(text, self.stated_unit or _LENGTHS[self.options[1]])

    def _angle(self, text: str) -> float | None:
        return angle(text, _DEGREES[self.options[0]])

    def _header(self, record: str) -> None:
        # Some writers leave out the serial number, so the options are found from the end.
        found = re.fullmatch(r"00..SDR ?([23]).{20,}([1-4][1-3]..[1-3]1) *", record)
        if not found:
            raise Damaged("the header does not state a known version, units, order of coordinates and sense of angles")
        self.options, self.stated_unit = found[2], None
        self.widths |= {"p": 4, "n": 10} if found[1] == "2" else {"p": 16, "n": 16}

    def _note(self, record: str) -> None:
        if record[2:4] == "DU" and record[4:5] in _LENGTHS:
            self.stated_unit = _LENGTHS[record[4]]
        elif record[2:4] == "PC":
            self.book.corrections["prism constant"] = "already applied"
        elif record[2:4] == "CP" and record.rstrip().endswith("Y"):
            self._turn_on({name for start, name in _NOTE_FLAGS.items() if record[4:].startswith(start)})

    def _turn_on(self, flags: set[str]) -> None:
        self.flags |= flags
        for flag in sorted(flags):
            self.book.corrections[flag] = "already applied" if flag == "atmosphere" else "left to the adjustment"

    def _settings(self, line: int, record: str) -> None:
        kind = record[:2]
        if kind == "01":
            # Nikon's names overflow their fields, but its numbers are aligned to the right.
            shifted = re.search(r"([0-9]) +(-?[0-9.]+) +(-?[0-9.]+) +(-?[0-9.]+) *$", record[50:])
            self.vertical, *values = shifted.groups() if shifted else (record[50:51], *self._fields(record, "nnn", 51))
            if number(values[0]) or number(values[1]):
                self.book.note_unapplied("EDM offset", line)
            if number(values[2]):
                self.book.corrections["prism constant"] = "already applied"
        elif kind == "04" and any(map(number, self._fields(record, "nn"))):
            self.book.note_unapplied("collimation", line)
        elif kind == "05":
            self.book.corrections["atmosphere"] = "already applied"
            message = f"{self.book.place(line)}: the distances are taken as already corrected for this weather"
            help = "Sokkia's field books correct them. If another program exported the file, check that it did."
            self.book.warn(Diagnostic("atmosphere", message, help))
        elif kind == "06":
            self.scale = number(self._fields(record, "n")[0]) or 1.0
            if self.scale < 0:
                raise Damaged("the scale factor is negative")
            self.book.note_scale(self.scale, line)
        elif kind == "10":
            self.flags = set()
            self._turn_on({name for name, at in _JOB_FLAGS.items() if record[at : at + 1] == "2"})

    def _point(self, line: int, record: str) -> None:
        is_station = record.startswith("02")
        name, *numbers, description = self._fields(record, "pnnnnt" if is_station else "pnnnt")
        first, second, height, *instrument = map(self._length, numbers)
        east, north = (second, first) if self.options[4] == "1" else (first, second)
        self.book.store(Point(line, name, east, north, height, description, not is_station and record[2:4] == "TP"))
        if is_station:
            self.leave_station()
            self.book.set_up(name)
            self.station, self.instrument_height = name, instrument[0]

    def _sight(self, line: int, record: str) -> None:
        station, target, first, second, third = self._fields(record, "ppnnn")
        setup, sight, origin = self.book.at(station), Sight(line, target), record[2:4]
        if record.startswith("11"):
            if origin == "KI":
                sight.bearing = self._angle(first)
            else:
                setup.aim(sight, self._angle(first))
            sight.horizontal, sight.rise = (self._length(second) or 0) / self.scale, self._length(third)
            if sight.horizontal and "sea level" in self.flags:
                sight.horizontal = None
                self.book.skip("distance at sea level", line)
        elif origin == "MC":  # oriented, and from mark to mark
            sight = Sight(line, target, None, self._angle(second), self._length(first), None, 0.0, 0.0)
            setup.aim(sight, self._angle(third))
        else:
            height = self.instrument_height if station == self.station else None
            measured = self._angle(third), self._zenith(second), self._length(first)
            sight = Sight(line, target, *measured, None, height, self.target_height, marked_reverse=origin == "F2")
            self.raw.add((station, target))
        self.book.add(setup, sight)
        if setup.sights[-1:] == [sight] and (origin == "MC" or (record.startswith("11") and origin != "KI")):
            self.derived.append((setup, sight))

    def _zenith(self, text: str) -> float | None:
        if (value := self._angle(text)) is None:
            return None
        if self.vertical not in ("1", "2"):
            raise Damaged("the instrument's record (01) does not say where vertical angles start")
        return value if self.vertical == "1" else (90 - value) % 360

    def leave_station(self) -> None:
        """Corrected and reduced records count only where what they were computed from is absent."""
        corrected = {(setup.station, sight.target) for setup, sight in self.derived if sight.zenith is not None}
        for setup, sight in self.derived:
            ends = setup.station, sight.target
            if ends in self.raw or (sight.zenith is None and ends in corrected):
                setup.sights.remove(sight)
            elif sight.horizontal and self.scale != 1:
                self.book.corrections["scale factor of reduced distances"] = "removed"
            elif sight.zenith is not None and "curvature and refraction" in self.flags:
                message = f"{self.book.place(sight.line)}: corrected (MC) zenith angles allow for curvature already"
                help = "adjust them in `local`, or export the raw observations."
                self.book.warn(Diagnostic("corrected-twice", message, help))
        self.derived, self.raw = [], set()
