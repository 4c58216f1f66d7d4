"""Leica GSI-8 and GSI-16. A sight does not name its station, so the work is in telling where setups start."""

from typing import TypeVar

from ...schemas.basics.diagnostics import Diagnostic, Invalid, excerpt
from ...schemas.files import ReadStep
from .book import Book, Point, Setup, Sight, number
from .gsi_levels import READINGS, Levelling
from .gsi_words import Words
from .lines import Text
from .origins import require_marked_setups

T = TypeVar("T", str, float)

_USUAL_CODE = "21"
_MEASURED, _TARGET, _STATION = (21, 22, 31, 32), (81, 82, 83), (84, 85, 86)
# Besides what is read: serial numbers, times, remarks, and a level's own statistics.
_KNOWN = {11, 25, 33, 51, 58, 59, 87, 88, *_MEASURED, *_TARGET, *_STATION, *READINGS, *range(41, 50)}
_KNOWN |= {12, 13, 17, 18, 19, 374, 390, 391, 392, 531, 532, *range(71, 80), *range(560, 563), *range(571, 575)}


def parse(text: Text, book: Book, spec: ReadStep) -> None:
    records = list[tuple[int, Words]]()
    for line, content in text.lines:
        with book.reading(line):
            records.append((line, Words(content, book)))
    parser = _Parser(book, spec, [words for _, words in records])
    for line, words in records:
        with book.reading(line):
            parser.read(line, words)
    with book.reading(records[-1][0]):
        parser.finish()
    if spec.wants_observations:
        require_marked_setups(book)


def _is_sight(words: Words) -> bool:
    # A station's record may hold the circle's setting.
    return not words.has(*READINGS, 330) and words.has(*(_MEASURED[1:] if words.has(*_STATION) else _MEASURED))


class _Parser:
    def __init__(self, book: Book, spec: ReadStep, records: list[Words]) -> None:
        self.book, self.spec, self.level = book, spec, Levelling(book)
        marked = any(words.has(*_STATION) and not _is_sight(words) for words in records)
        self.code = spec.setup_code or (None if marked else _USUAL_CODE)
        self.in_feet = any(words.in_feet for words in records)
        self.stores_targets = any(_is_sight(words) and words.has(81) for words in records)
        self.stations, self.heights = _by_line(spec.station), _by_line(spec.instrument_height)
        self.setup: Setup | None = None
        self.is_marked = self.has_blocks = self.has_levelled = False
        self.opening: object = None  # the record of the setup, until a sight follows it
        self.origin: object = None  # what the last sight said of its station
        self.uncomputed = 0  # how many of the latest sights have a distance but no coordinates
        self.instrument_height = self.target_height = None

    def read(self, line: int, words: Words) -> None:
        for index in sorted(words.keys() - _KNOWN):
            self.book.skip(f"word {index}", line)
        self.target_height = words.length(87) if words.has(87) else self.target_height
        for index, name in ((51, "ppm and prism constant"), (58, "prism constant"), (59, "ppm")):
            if index in words:
                self.book.corrections[name] = "already applied"
        is_sight = _is_sight(words)
        if words.has(*READINGS):
            self.level.read(line, words)
            self.has_levelled = True
        elif is_sight:
            self._sight(line, words)
        elif words.has(*_STATION) or (11 in words and words.has(88) and not words.has(*_TARGET)):
            self._station(line, words)
        elif words.has(88):
            self.instrument_height = words.length(88)
        elif 41 in words:
            self._block(line, words)
        elif not words:
            self.book.skip("text", line)
        remark = words.text(71).strip("-.")
        is_measured = is_sight or (self.has_levelled and not words.has(81))
        place = _place(words, _TARGET)
        if any(place) or not is_sight or words.length(31):  # a sight with no distance stores zeros
            self.book.store(Point(line, words.text(11), *place, remark, is_measured))

    def _start(self, station: str, height: float | None, is_marked: bool) -> Setup:
        self.setup, self.is_marked, self.instrument_height = self.book.set_up(station), is_marked, height
        self.opening, self.origin, self.uncomputed = None, None, 0
        return self.setup

    def _station(self, line: int, words: Words) -> None:
        self.book.store(Point(line, words.text(11), *_place(words, _STATION)))
        record = words.text(11), _place(words, _STATION), words.length(88), words.angle(25)
        if record == self.opening:
            return
        earlier, count, turn = self.setup, self.uncomputed, words.angle(25)
        setup = self._start(words.text(11), words.length(88), is_marked=True)
        self.opening = record
        # A free station is recorded after the sights that fixed it, with the turn that then oriented the circle.
        if earlier and count and turn is not None and self.stores_targets and self.spec.wants_observations:
            moved, earlier.sights = earlier.sights[-count:], earlier.sights[:-count]
            for sight in moved:
                sight.circle = None if sight.circle is None else (sight.circle + turn) % 360
                sight.instrument_height = self.instrument_height
                self.book.add(setup, sight)
            message = (
                f"{self.book.place(moved[0].line)}: sights that have no coordinates, just before the record of a "
                f"station such as `{setup.station}`, are taken as made from that station"
            )
            self.book.warn(Diagnostic("free-station", message, "that is how a free station is recorded."))

    def _block(self, line: int, words: Words) -> None:
        code = words.text(41)
        if code.startswith("?"):  # a new line of levels
            self.level.move_on()
            self.has_levelled = False
        elif code == self.code and 42 in words:
            self._start(words.text(42), self._block_height(words), is_marked=True)
            self.has_blocks = True
            if not self.spec.setup_code:
                message = (
                    f"{self.book.place(line)}: blocks of code {code} are taken as setups, with the station in "
                    "word 42 and the instrument's height in word 43"
                )
                help = f"confirm it with `setup_code: {code}`, or give the code that marks setups."
                self.book.warn(Diagnostic("setup-code", message, help))
        else:
            self.book.skip(f"code {excerpt(code)}", line)

    def _block_height(self, words: Words) -> float | None:
        """It is keyed in, so it has no unit: thousandths of the file's, unless it has a decimal point."""
        if not words.has(43) or words[43].unit != ".":
            return words.length(43)
        unit = self.book.unnamed_foot() if self.in_feet else 1.0
        return number(words[43].sign + words.text(43), unit if "." in words.text(43) else unit / 1000)

    def _sight(self, line: int, words: Words) -> None:
        origin = _place(words, _STATION), None if self.is_marked else words.length(88)
        has_moved = self.origin not in (None, origin) and (words.has(*_STATION) or words.has(88))
        if (station := _due(self.stations, line)) is not None:
            if self.is_marked and self.setup and not self.setup.sights and station != self.setup.station:
                message = f"{self.book.place(line)}: the file says that this sight is from `{self.setup.station}`"
                raise Invalid("conflicting-keys", message, "give `station` only for unmarked setups.", "station")
            self._start(station, None, is_marked=False)
            origin = origin[0], words.length(88)
        elif self.setup is None or has_moved:
            self._ask_for_station(line)
        setup, given = self.setup or Setup(""), _due(self.heights, line)
        if given is not None and words.has(88) and abs(given - (words.length(88) or 0)) > 1e-4:
            message = f"{self.book.place(line)} states another height of the instrument"
            raise Invalid("conflicting-keys", message, "remove `instrument_height`.", "instrument_height")
        if words.has(88) or given is not None:
            self.instrument_height = words.length(88) if words.has(88) else given
        if self.instrument_height is None and words.has(22) and not self.is_marked and self.spec.wants_observations:
            message = f"{self.book.place(line)}: the file does not give the instrument's height at `{setup.station}`"
            help = "add `instrument_height`, such as `1.55 m`; `0 m` if heights do not matter."
            raise Invalid("missing-setup", message, help)
        if setup.station:
            self.book.store(Point(line, setup.station, *_place(words, _STATION)))
        if words.has(33) and not words.has(22):
            self.book.skip("word 33", line)
        measured = words.angle(21), words.angle(22), words.length(31), words.length(32)
        sight = Sight(line, words.text(11), *measured, self.instrument_height, self.target_height)
        self.book.add(setup, sight)
        is_uncomputed = setup.sights[-1:] == [sight] and sight.slope and not words.has(81)
        self.uncomputed = self.uncomputed + 1 if is_uncomputed else 0
        self.opening, self.origin = None, origin if words.has(*_STATION, 88) else self.origin

    def _ask_for_station(self, line: int) -> None:
        if not self.spec.wants_observations:
            self.setup = None
            return
        message = f"{self.book.place(line)}: a setup starts here, and the file does not name its station"
        help = (
            f"add `station: NAME` and `instrument_height`; for several setups, by line: `{{{line}: NAME, …}}`.\n"
            "If code blocks mark the setups, give their code in `setup_code`."
        )
        raise Invalid("missing-setup", message, help)

    def finish(self) -> None:
        self.level.move_on()
        if self.spec.setup_code and not self.has_blocks:
            message = f"{self.book.name} has no block of code {self.code} with a station in word 42"
            raise Invalid("missing-setup", message, "correct `setup_code`, or remove it.", "setup_code")
        for key, left in (("station", self.stations), ("instrument_height", self.heights)):
            if left:
                message = f"{self.book.name} has no sight from line {min(left)} on for `{key}` to apply to"
                raise Invalid("bad-value", message, "give the line of each setup's first sight.", key)


def _place(words: Words, indices: tuple[int, int, int]) -> tuple[float | None, float | None, float | None]:
    return words.length(indices[0]), words.length(indices[1]), words.length(indices[2])


def _by_line(given: T | dict[int, T] | None) -> dict[int, T]:
    return {} if given is None else dict(given) if isinstance(given, dict) else {1: given}


def _due(pending: dict[int, T], line: int) -> T | None:
    """Take out what was given for this line, or for one since the last sight."""
    due = [pending.pop(at) for at in sorted(pending) if at <= line]
    return due[-1] if due else None
