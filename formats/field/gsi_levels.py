"""A digital level's staff readings, as height differences from mark to mark."""

from typing import NamedTuple

from .book import Book, Setup, Sight
from .gsi_words import Words

_PAIRS = {331: 332, 335: 336}  # each backsight's foresight
_SIDE_SHOTS = (333, 334)
READINGS = (*_PAIRS, *_PAIRS.values(), *_SIDE_SHOTS)


class _Reading(NamedTuple):
    line: int
    point: str
    staff: float
    distance: float | None


class Levelling:
    """Gathers the readings of one position of the level, in whichever order its method takes them."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self.readings: dict[int, _Reading] = {}
        self.side_shots: list[_Reading] = []

    def read(self, line: int, words: Words) -> None:
        for index in READINGS:
            if (staff := words.length(index)) is None:
                continue
            reading = _Reading(line, words.text(11), staff, words.length(32))
            if index in _SIDE_SHOTS:
                self.side_shots.append(reading)
                continue
            # At one position every backsight is to one point, and every foresight to another.
            fits = (
                ((i in _PAIRS) == (index in _PAIRS)) == (r.point == reading.point) for i, r in self.readings.items()
            )
            if index in self.readings or not all(fits):
                self.move_on()
            self.readings[index] = reading

    def move_on(self) -> None:
        found = self.readings
        backs = [found[index] for index in _PAIRS if index in found]
        pairs = [(found[back], found[fore]) for back, fore in _PAIRS.items() if back in found and fore in found]
        pairs += [(back, shot) for back in backs[:1] for shot in self.side_shots]
        for reading in {*found.values(), *self.side_shots}.difference(*pairs):
            self.book.skip("staff reading without its pair", reading.line)
        if pairs:
            setup: Setup = self.book.set_up(backs[0].point)
            for back, fore in pairs:
                length = back.distance + fore.distance if back.distance and fore.distance else None
                line = fore.line if fore in self.side_shots else min(back.line, fore.line)
                self.book.add(setup, Sight(line, fore.point, rise=back.staff - fore.staff, levelled=length))
        self.readings, self.side_shots = {}, []
