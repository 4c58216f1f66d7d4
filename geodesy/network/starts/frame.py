"""A set of placed stations that grows, best determined station first."""

from collections import ChainMap, OrderedDict, deque
from collections.abc import MutableMapping
from dataclasses import dataclass, field
from itertools import islice
from math import inf

from .lines import Lines, Sight
from .loci import EVIDENCE, FLAT, Arc, Circle, Fix, Locus, Ray, cost, locate
from .relaxing import relax
from .similarity import Fit, Positions, lay, lay_in_pieces, middle_turn


@dataclass
class Frame:
    lines: Lines
    scaled: bool = True  # if not, lengths do not apply in it
    handed: bool = True  # if not, it may be a mirror image, and bearings do not apply in it
    positions: MutableMapping[int, complex] = field(default_factory=dict)
    turns: MutableMapping[int, complex] = field(default_factory=dict)  # of each group that is oriented
    anchors: MutableMapping[int, tuple[int, ...]] = field(default_factory=dict)  # a block's first placed stations
    play: MutableMapping[int, float] = field(default_factory=dict)  # of stations too loose to decide a mirror
    held: frozenset[int] = frozenset()
    held_groups: frozenset[int] = frozenset()
    is_trial: bool = False
    added: list[int] = field(default_factory=list)
    costs: dict[int, float] = field(default_factory=dict)
    forks: dict[int, Fix] = field(default_factory=dict)  # stations with two mirror solutions
    _fixes: tuple[dict[int, Fix], dict[int, Fix]] = field(default_factory=lambda: ({}, {}))  # unchecked; weak
    _blocks: dict[int, None] = field(default_factory=OrderedDict)  # with newly placed stations, in order
    _unchecked_blocks: dict[int, int] = field(default_factory=dict)  # and how many stations agree on each
    _touched: deque[int] = field(default_factory=deque)
    _queued: set[int] = field(default_factory=set)
    _kinked: set[int] = field(default_factory=set)  # groups that no one turn suits
    _steps: int = 0
    _relaxed: int = 0

    def trial(self, places: Positions) -> "Frame":
        """This frame as it would be with some more stations."""
        trial = Frame(self.lines, self.scaled, self.handed, is_trial=True)
        trial.positions, trial.turns = ChainMap({}, self.positions), ChainMap({}, self.turns)
        trial.anchors, trial.play = ChainMap({}, self.anchors), ChainMap({}, self.play)
        trial.place(places)
        trial.costs = {station: cost(trial.loci(station), at) for station, at in places.items()}
        return trial

    def place(self, places: Positions) -> None:
        positions, lines = self.positions, self.lines
        new = [station for station in places if station not in positions]
        positions.update({station: places[station] for station in new})
        self.added += new
        if not self.is_trial and len(positions) == lines.stations:
            for waiting in (self.forks, *self._fixes):
                waiting.clear()
            return
        votes: dict[int, list[complex]] = {}
        for station in new:
            for waiting in (self.forks, *self._fixes):
                waiting.pop(station, None)
            for sight in lines.sights(station):
                if sight.other not in positions:
                    self._touch(sight.other)
                elif self.handed and sight.group >= 0 and sight.group not in self.turns:
                    votes.setdefault(sight.group, []).append((positions[sight.other] - places[station]) / sight.heading)
            for block in lines.blocks_at[station] if self.scaled and self.handed else ():
                self.anchors[block] = (*self.anchors.get(block, ()), station)[:2]
                self._blocks[block] = None
        for group, vectors in votes.items():
            if vectors := list(filter(None, vectors)):
                self._orient(group, middle_turn(vectors))

    def _orient(self, group: int, turn: complex) -> None:
        if group in self._kinked:
            return
        self.turns[group] = turn
        for station in self.lines.members[group]:
            if station not in self.positions:
                self._touch(station)

    def _touch(self, station: int) -> None:
        if station not in self._queued:
            self._queued.add(station)
            self._touched.append(station)

    def grow(self, limit: float = inf) -> bool:
        """Place what follows without a choice between mirrors. True if it was the limit that stopped it."""
        while len(self.added) < limit:
            if self._blocks:
                self._lay_block(next(iter(self._blocks)), agreeing=3)
            elif self._touched:
                self._examine(self._touched.popleft())
            elif blocks := self._unchecked_blocks:
                self._lay_block(max(islice(blocks, 20), key=blocks.__getitem__), agreeing=0)
            elif waiting := self._fixes[0] or self._fixes[1]:
                station = next(iter(waiting))
                self.add({station: waiting.pop(station).places[0]})
            else:
                return False
        return True

    def relax(self) -> None:
        self._relaxed = self._steps
        for _ in range(3):
            strained = relax(self.lines, self.positions, self.turns, self.held, self.held_groups, self.scaled)
            if not sum(map(self._move, strained)):
                break
        for waiting in (self.forks, *self._fixes):
            for station in waiting:
                self._touch(station)

    def _move(self, station: int) -> bool:
        """Place a station anew if its neighbours now outvote the observation that it was placed by."""
        loci = self.loci(station)
        fix = locate(loci)
        if not fix or fix.cost + EVIDENCE > cost(loci, self.positions[station]):
            return False
        self.positions[station] = fix.places[0]
        return True

    def add(self, places: Positions) -> None:
        self.place(places)
        self._steps += 1
        # At intervals that grow with the frame, which keeps the total work linear.
        if not self.is_trial and self._steps > 1.2 * self._relaxed + 12 + len(self.lines.start) / 2000:
            self.relax()

    def _lay_block(self, number: int, agreeing: int) -> None:
        """Place a block if so many of its placed stations agree on how it lies."""
        self._blocks.pop(number, None)
        self._unchecked_blocks.pop(number, None)
        group, shape = self.lines.blocks[number]
        missing = {station: at for station, at in shape.items() if station not in self.positions}
        if not missing:
            return
        fit, anchors = lay(shape, self.positions, scaled=True), self.anchors[number]
        if not fit and group in self.turns:
            fit = Fit(self.turns[group], self.positions[anchors[0]] - self.turns[group] * shape[anchors[0]], 1)
        if not fit:
            for station in missing:
                self._touch(station)
        elif fit.agreeing < agreeing:
            self._unchecked_blocks[number] = fit.agreeing
        elif not self.is_trial and (places := lay_in_pieces(shape, self.positions, fit, self.lines)):
            self._kinked.add(group)
            self.turns.pop(group, None)
            self.add(places)
        else:
            if self.is_trial:
                span = abs(shape[anchors[-1]] - shape[anchors[0]])
                brace = Circle(self.positions[anchors[0]], span, 10 * FLAT * span + 1e-3)
                self.costs[min(missing)] = cost([brace], self.positions[anchors[-1]])
            if group not in self.turns:
                self._orient(group, fit.factor)
            self.add(fit.moved(missing))

    def _examine(self, station: int) -> None:
        self._queued.discard(station)
        if station in self.positions:
            return
        for waiting in (self.forks, *self._fixes):
            waiting.pop(station, None)
        loci = self.loci(station)
        if len(loci) < 2 or not (fix := locate(loci)):
            return
        self.costs[station], self.play[station] = fix.cost, fix.play
        if len(fix.places) == 2:
            self.forks[station] = fix
        elif fix.strength > 0.3 and len(loci) > 2 and fix.cost < 4 * (len(loci) - 2):
            self.add({station: fix.places[0]})
        else:
            self._fixes[fix.strength <= 0.3 or len(loci) == 3][station] = fix

    def loci(self, station: int) -> list[Locus]:
        """What the placed stations say of another."""
        loci: list[Locus] = []
        fans: dict[int, list[tuple[complex, Sight]]] = {}
        measured = set()
        for sight in self.lines.sights(station):
            if (at := self.positions.get(sight.other)) is None:
                continue
            if self.scaled and sight.length >= 0:
                tolerance = sight.length_sigma + FLAT * sight.length + 1e-4 + self.play.get(sight.other, 0)
                loci.append(Circle(at, sight.length, tolerance))
                measured.add(sight.other)
            if self.handed and sight.group in self.turns:
                loci.append(Ray(at, -sight.heading * self.turns[sight.group], sight.heading_sigma + FLAT))
            elif self.handed and sight.group >= 0:
                fans.setdefault(sight.group, []).append((at, sight))
        for fan in fans.values():
            for (back, one), (fore, other) in zip(fan, fan[1:] + fan[:1] if len(fan) > 2 else fan[1:], strict=False):
                if back != fore:
                    loci.append(Arc(back, fore, other.heading / one.heading, 2 * one.heading_sigma + FLAT))
        # A block that can still swing about one station keeps its distance from it.
        for block in self.lines.blocks_at[station] if station not in self.positions else ():
            if len(anchors := self.anchors.get(block, ())) == 1 and anchors[0] not in measured:
                shape = self.lines.blocks[block].shape
                reach = abs(shape[station] - shape[anchors[0]])
                loci.append(Circle(self.positions[anchors[0]], reach, 10 * FLAT * reach + 1e-3))
        return loci
