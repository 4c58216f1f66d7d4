"""Positions: grown from the known stations, and in local frames wherever that stalls."""

from collections.abc import Iterator, Sequence
from math import inf

import numpy as np

from ...arrays import Complexes, Mask
from .frame import FLAT, Frame
from .lines import NORTH, Lines
from .loci import EVIDENCE, Circle, cost
from .offsets import parts
from .similarity import Positions, lay

LOOKAHEAD = 12  # stations placed on trial to tell two mirror solutions apart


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
            _choose_datums(frame, adrift)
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
        common = one.costs.keys() & other.costs.keys()
        first, second = (sum(trial.costs[station] for station in common) for trial in trials)
        if abs(first - second) > EVIDENCE + 0.3 * min(first, second):
            return options[first > second]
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
    for seeds, scaled, handed in ((measured & sighted, True, True), (measured, True, False), (sighted, False, True)):
        reached: dict[int, set[int]] = {}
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
            for station in local.added:
                reached.setdefault(station, set()).add(line)
            yield local


def _attach(frame: Frame, local: Frame, doubtful: set[int]) -> bool:
    """Bring a local frame's stations into `frame`, if what they share fixes how it lies."""
    shapes = [local.positions]
    if not local.handed:
        shapes.append({station: at.conjugate() for station, at in local.positions.items()})
    common = [station for station in local.added if station in frame.positions]
    options: list[Positions] = []
    for shape in shapes:
        fit = lay(shape, frame.positions, local.scaled)
        if not fit and common and local.scaled and (groups := [g for g in local.turns if g in frame.turns]):
            turn = frame.turns[groups[0]] / local.turns[groups[0]]
            fit = turn, frame.positions[common[0]] - turn * shape[common[0]]
        if not fit:
            return False
        options.append({station: fit[0] * at + fit[1] for station, at in shape.items()})
    if len(options) == 2:
        size = max(abs(frame.positions[station] - frame.positions[common[0]]) for station in common)
        marks = {station: [Circle(frame.positions[station], 0, 10 * FLAT * size)] for station in common}
        first, second = (sum(cost(marks[station], option[station]) for station in common) for option in options)
        if abs(first - second) > EVIDENCE:
            options = [options[first > second]]
    options = [{station: at for station, at in option.items() if station not in frame.positions} for option in options]
    if not (chosen := options[0] if len(options) == 1 else _decide(frame, options, doubtful, 2)):
        return False
    frame.place(chosen)
    frame.relax()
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
        turn = 1 / local.turns.get(NORTH, 1)
        shift = frame.positions[anchors[0]] - turn * local.positions[anchors[0]] if anchors else 0
        places = {station: turn * at + shift for station, at in local.positions.items()}
        if not local.handed:
            mirror = {
                station: 2 * places[(anchors or local.added)[0]].real - at.conjugate() for station, at in places.items()
            }
            places = min(places, mirror, key=lambda option: _cost_of(frame, option))
        frame.place(places)
        anchors += local.added


def _cost_of(frame: Frame, places: Positions) -> float:
    trial = frame.trial(places)
    return sum(cost(trial.loci(station), at) for station, at in places.items())
