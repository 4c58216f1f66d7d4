"""Positions: grown from the known stations, and in local frames wherever that stalls."""

from collections.abc import Iterator, Sequence
from math import inf

import numpy as np

from ...arrays import Complexes, Mask
from .frame import Frame
from .lines import NORTH, Lines
from .loci import EVIDENCE, FLAT, LOOKAHEAD, Circle, better, cost
from .offsets import parts
from .similarity import Fit, Positions, lay, middle_turn


def find_positions(lines: Lines, known: Complexes, any_frame: bool) -> tuple[Complexes, Mask]:
    """Positions, NaN where there is none, and the stations that have two.

    With `any_frame`, a connected part that has under two known stations is given a datum of its own.
    """
    given = {int(station): complex(known[station]) for station in np.flatnonzero(np.isfinite(known))}
    frame = Frame(lines, turns={NORTH: 1}, held=frozenset(given), held_groups=frozenset({NORTH}))
    frame.place(given)
    doubtful: set[int] = set()
    while True:
        _extend(frame, doubtful)
        before = len(frame.added)
        adrift = [local for local in _local_frames(frame) if not _attach(frame, local, doubtful)]
        if len(frame.added) == before and any_frame:
            _choose_datums(frame, [local for local in adrift if doubtful.isdisjoint(local.added)])
        if len(frame.added) == before:
            break
    frame.relax()
    result, ambiguous = np.full(lines.stations, np.nan, complex), np.zeros(lines.stations, bool)
    result[list(frame.positions)] = list(frame.positions.values())
    ambiguous[list(doubtful)] = True
    return result, ambiguous & np.isnan(result)


def _extend(frame: Frame, doubtful: set[int], limit: float = inf, depth: int = 2) -> bool:
    """Grow a frame, through every fork that later stations decide. True if it was the limit that stopped it."""
    before = -1
    while before < len(frame.added):
        if frame.grow(limit):
            return True
        before = len(frame.added)
        for station in list(frame.forks)[: 3 if frame.is_trial else None] if depth else ():
            if fix := frame.forks.get(station):
                options = [{station: at} for at in fix.places]
                # The first triangle of a frame that may be a mirror image can lie either way.
                free = not frame.handed and not frame.is_trial and len(frame.added) == 2
                if chosen := options[0] if free else _decide(frame, options, doubtful, depth):
                    frame.place(chosen)
                    if frame.grow(limit):
                        return True
    return False


def _decide(frame: Frame, options: Sequence[Positions], doubtful: set[int], depth: int) -> Positions | None:
    """The one of two mirror solutions that the stations after it fit clearly better."""
    for ahead in range(depth):
        one, other = trials = [frame.trial(option) for option in options]
        for trial in trials:
            _extend(trial, set(), len(trial.added) + LOOKAHEAD, ahead)
        if (choice := better(one.costs, other.costs)) is not None:
            return options[choice]
        if not (one.forks or other.forks):
            break
    doubtful.update(one.added, other.added, one.forks, other.forks)
    return None


def _local_frames(frame: Frame) -> Iterator[Frame]:
    """Frames begun on the lines that `frame` has not reached, each grown until it meets enough of `frame`."""
    lines = frame.lines
    placed = np.zeros(lines.stations, bool)
    placed[frame.added] = True
    open_ = ~(placed[lines.start] & placed[lines.end])
    measured, sighted = lines.length > 0, lines.group >= 0
    # Lengths with angles reach furthest; failing that, either sort may do alone.
    reached: dict[int, set[int]] = {}
    for seeds, scaled, handed in ((measured & sighted, True, True), (measured, True, False), (sighted, False, True)):
        for line in np.flatnonzero(seeds & open_).tolist():
            start, end = int(lines.start[line]), int(lines.end[line])
            if start in frame.positions and end in frame.positions:
                continue
            if reached.get(start, set()) & reached.get(end, set()):
                continue
            local = Frame(lines, scaled, handed)
            local.place({start: 0j, end: complex(lines.length[line] if scaled else 100)})
            limit = 16
            while _extend(local, set(), limit) and sum(station in frame.positions for station in local.added) < 4:
                limit = 2 * len(local.added)
            for station in local.added if len(local.added) > 2 else ():
                reached.setdefault(station, set()).add(line)
            yield local


def _shapes(local: Frame) -> list[Positions]:
    if local.handed:
        return [local.positions]
    return [local.positions, {station: at.conjugate() for station, at in local.positions.items()}]


def _turn(frame: Frame, shape: Positions) -> complex | None:
    """The turn that gives a shape's lines the bearings that they have in `frame`, if any has one."""
    turns = [
        frame.turns[sight.group] * sight.heading / (shape[sight.other] - at)
        for station, at in shape.items()
        for sight in frame.lines.sights(station)
        if sight.group in frame.turns and shape.get(sight.other, at) != at
    ]
    return middle_turn(turns) if turns else None


def _attach(frame: Frame, local: Frame, doubtful: set[int]) -> bool:
    """Bring a local frame's stations into `frame`, if what they share fixes how it lies."""
    common = [station for station in local.added if station in frame.positions]
    options: list[Positions] = []
    for shape in _shapes(local):
        fit = lay(shape, frame.positions, local.scaled)
        if not fit and common and local.scaled and (turn := _turn(frame, shape)):
            fit = Fit(turn, frame.positions[common[0]] - turn * shape[common[0]], 1)
        if not fit:
            return False
        options.append(fit.moved(shape))
    if len(options) == 2:
        size = max(abs(frame.positions[station] - frame.positions[common[0]]) for station in common)
        marks = {station: [Circle(frame.positions[station], 0, 10 * FLAT * size + 1e-3)] for station in common}
        first, second = (sum(cost(marks[station], option[station]) for station in common) for option in options)
        if abs(first - second) > EVIDENCE:
            options = [options[first > second]]
    options = [{station: at for station, at in option.items() if station not in frame.positions} for option in options]
    if not (chosen := options[0] if len(options) == 1 else _decide(frame, options, doubtful, 2)):
        return False
    frame.add(chosen)
    frame.grow()
    return True


def _choose_datums(frame: Frame, adrift: list[Frame]) -> None:
    """In each part that nothing holds, let the largest local frame stand as it is."""
    lines = frame.lines
    used = np.isfinite(lines.length) | (lines.group >= 0)
    part = parts(lines.stations, lines.start[used], lines.end[used]).tolist()
    placed: dict[int, list[int]] = {}
    for station in frame.added:
        placed.setdefault(part[station], []).append(station)
    for local in sorted(adrift, key=lambda local: (-len(local.added), not local.scaled, not local.handed)):
        anchors = placed.setdefault(part[local.added[0]], [])
        if len(anchors) > 1 or (anchors and anchors[0] not in local.positions):
            continue
        options = []
        for shape in _shapes(local):
            turn = _turn(frame, shape) or 1
            shift = frame.positions[anchors[0]] - turn * shape[anchors[0]] if anchors else 0
            options.append(Fit(turn, shift, 0).moved(shape))
        places = options[0] if local.handed else min(options, key=lambda one: sum(frame.trial(one).costs.values()))
        frame.place(places)
        anchors += local.added
