"""Whether some numbers can be in the CRS that they claim, what else is odd about them, and what they may be in."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...geodesy.arrays import Floats, Mask
from ...geodesy.points import Geographic
from ...geodesy.projections.transverse_mercator import TransverseMercator
from ...geodesy.reference.crs import Crs, Kind
from ...schemas.basics.diagnostics import Diagnostic
from .findings import Candidate, warning
from .numbers import Numbers
from .opening import Part
from .places import Near
from .searching import MARGIN, is_on, search

_FAR = 3.0  # degrees outside its area, past which a CRS is doubted and `read` looks for a swap


@dataclass(frozen=True)
class Verdict:
    is_plausible: bool = False  # the CRS that the part claims, with the axes as they are
    kind: Kind = "projected"  # of the candidates
    place: tuple[float, float] | None = None  # under the CRS that it claims
    candidates: tuple[Candidate, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()


def judge(part: Part, numbers: Numbers, near: Near | None) -> Verdict:
    crs, odd, place = part.reference and part.reference.crs, list(_oddities(numbers)), None
    if crs and crs.is_local:  # any numbers can be in one, and they are nowhere
        return Verdict(True, warnings=tuple(odd))
    if crs:
        place = found if math.isfinite(sum(found := numbers.place(crs))) else None
        orders = {False: numbers} | ({} if crs.kind == "geocentric" else {True: numbers.swapped()})
        fitting = [swap for swap, some in orders.items() if _fits(some, crs, near, MARGIN if swap else _FAR)]
        if False in fitting and not part.guessed:
            return Verdict(True, crs.kind, place, (), (*odd, *_strays(numbers, crs)))
        if not part.guessed or not fitting:
            odd += _faults(numbers, crs, near, is_swapped=bool(fitting))
        if fitting:
            own = (_own(crs, orders[swap], group, swap) for group, swap in enumerate(fitting, 1))
            return Verdict(False, crs.kind, None if part.guessed else place, tuple(own), tuple(odd))
    kind = numbers.kind
    if part.layout and part.layout.crs and part.layout.crs.kind == "geocentric":
        kind = "geocentric"
    candidates = search(numbers, kind, near, (False, True) if part.guessed else (False,))
    if not part.guessed and kind != "geocentric" and not any(_is_telling(one, near) for one in candidates):
        exchanged = search(numbers, kind, near, (True,))
        if any(_is_telling(one, near) for one in exchanged):
            candidates = search(numbers, kind, near, (False, True))
            message = "the axes look swapped: the numbers fit a CRS of the place only with the two exchanged"
            odd.append(warning("swapped-axes", message, _swap_help(numbers)))
    return Verdict(False, kind, place, candidates, (*odd, *_limits(numbers, candidates, near)))


def _is_telling(candidate: Candidate, near: Near | None) -> bool:
    """A grid for a continent takes almost any numbers, so it speaks only if it puts them where they belong."""
    return near is not None or not candidate.is_unlikely


def _own(crs: Crs, numbers: Numbers, group: int, swapped: bool) -> Candidate:
    area = str(crs.area or "")
    return Candidate(crs.code or "", crs.horizontal.name, area, *numbers.place(crs), group, swapped)


def _outside(numbers: Numbers, crs: Crs, margin: float) -> Mask:
    latitude, longitude = numbers.under(crs)
    lost = ~np.isfinite(latitude + longitude)
    return lost | crs.area.excludes(Geographic.from_degrees(latitude, longitude), margin) if crs.area else lost


def _fits(numbers: Numbers, crs: Crs, near: Near | None, margin: float) -> bool:
    if (crs.kind != "geographic" and numbers.kind == "geographic") or _other_zone(numbers, crs).mean() > 0.5:
        return False
    return bool(_outside(numbers, crs, margin).mean() <= 0.5) and (near is None or is_on(near, numbers, crs))


def _zone(crs: Crs) -> int | None:
    """Of a grid whose false easting is the zone's number followed by 500 000."""
    if crs.kind != "projected" or not isinstance(crs.projection, TransverseMercator):
        return None
    zone, rest = divmod(crs.projection.false_easting, 1e6)
    return int(zone) if zone >= 1 and rest == 500_000 else None


def _other_zone(numbers: Numbers, crs: Crs) -> Mask:
    if (zone := _zone(crs)) is None:
        return np.zeros(len(numbers.x), bool)
    return (numbers.x * crs.axes.unit // 1e6 != zone) & _outside(numbers, crs, 0)


def _swap_help(numbers: Numbers) -> str:
    if numbers.in_geometry:
        return "exchange X and Y in the program that made the file; datumflow never does that to a geometry."
    return "the command below exchanges the two columns; check that against a point that you know."


def _faults(numbers: Numbers, crs: Crs, near: Near | None, is_swapped: bool) -> Iterator[Diagnostic]:
    """Why the numbers cannot be in this CRS."""
    help = "the CRS is probably wrong. Look for the right one among the candidates."
    if is_swapped:
        message = f"the axes look swapped: the numbers fit {crs.label} only with the two exchanged"
        yield warning("swapped-axes", message, _swap_help(numbers))
    elif crs.kind != "geographic" and numbers.kind == "geographic":
        yield warning("degrees-in-grid", f"the numbers look like degrees, but those of {crs.label} are lengths", help)
    elif crs.kind == "geographic" and numbers.kind != "geographic":
        yield warning("out-of-range", f"the numbers are too large for the angles of {crs.label}", help)
    elif _other_zone(numbers.middle, crs).all():
        yield _wrong_zone(float(numbers.middle.x[0]), crs, help)
    elif near and _fits(numbers, crs, None, _FAR):
        message = f"{crs.label} does not put the data at {near.label}"
        yield warning("not-near", message, "check `--near`. If it is right, the CRS is wrong.")
    else:
        yield warning("outside-area", f"most of the data is far outside the area of {crs.label}", help)


def _wrong_zone(easting: float, crs: Crs, help: str) -> Diagnostic:
    message = f"easting {easting:.12g} does not have the prefix of {crs.label}, which is zone {_zone(crs)}"
    return warning("wrong-zone", message, help)


def _strays(numbers: Numbers, crs: Crs) -> Iterator[Diagnostic]:
    if (other := _other_zone(numbers, crs)).any():
        yield _wrong_zone(float(numbers.x[other][0]), crs, "correct those rows, or put each zone in its own file.")
    elif (outside := _outside(numbers, crs, 1e-7)).any():
        x, y = numbers.x[outside][0], numbers.y[outside][0]
        message = f"some points, such as {x:.12g}, {y:.12g}, are outside the area of {crs.label}"
        yield warning("outside-area", message, "a little way outside is usual. If they are far, check them.")


def _oddities(numbers: Numbers) -> Iterator[Diagnostic]:
    """What is suspicious whatever the CRS."""
    x, y, (middle_x,), (middle_y,) = numbers.x, numbers.y, numbers.middle.x, numbers.middle.y
    size, usual, gap = np.hypot(x, y), math.hypot(middle_x, middle_y), np.hypot(x - middle_x, y - middle_y)
    wild = (size > 1000) if numbers.kind == "geographic" else (size < usual / 100) | (size > usual * 100)
    if numbers.kind == "projected" and usual > 10_000:  # a lost digit, another zone or a swapped row
        wild |= gap > max(500_000, 20 * float(np.median(gap)))
    if wild.any() and (usual > 10_000 or size.max() > 10_000):
        message = (
            f"the coordinates differ widely in size: most are like {middle_x:.12g}, {middle_y:.12g}, "
            f"but some are like {x[wild][0]:.12g}, {y[wild][0]:.12g}"
        )
        help = "look for zeros, lost digits, swapped cells, or rows in another CRS or unit."
        yield warning("mixed-magnitudes", message, help)
    if _are_single(np.unique([x, y])):
        message = "every coordinate is a 32-bit float, which keeps only about seven digits"
        yield warning("single-precision", message, "use the original values, if they still exist.")


def _are_single(values: Floats) -> bool:
    """Round numbers fit in 32 bits without ever having been there, but do not use the last of them."""
    single = values.clip(-1e30, 1e30).astype(np.float32)
    uses_last_bit = (single.view(np.uint32) % 2 == 1) & (values % 1 != 0)
    return len(values) >= 20 and bool((single == values).all() and uses_last_bit.any())


def _limits(numbers: Numbers, candidates: tuple[Candidate, ...], near: Near | None) -> Iterator[Diagnostic]:
    """What the search cannot settle."""
    local = (
        "they may be in a local grid, which only points known in both systems can tie to a CRS: see `site-calibration`."
    )
    if not candidates and near:
        yield warning("no-candidates", f"no EPSG CRS puts these numbers at {near.label}", local)
    elif not candidates:
        yield warning("no-candidates", "no EPSG CRS puts these numbers inside its own area", local)
    elif numbers.kind == "projected" and max(abs(numbers.middle.x[0]), abs(numbers.middle.y[0])) < 20_000:
        yield warning("small-numbers", "numbers as small as these fit many CRSs by chance", local)
    if len({one.group for one in candidates if not one.is_unlikely}) > 1:
        message = "the numbers fit several places, and the first candidate need not be the right one"
        help = "compare each latitude and longitude with where the data is, or give `--near LAT,LON`."
        yield warning("ambiguous-place", message, help)
    if len({one.group for one in candidates}) < len(candidates):
        message = "the numbers cannot tell apart the datums that put the data in the same place"
        help = "the wrong one can move it by hundreds of metres. Ask who made the file, or compare a known point."
        yield warning("ambiguous-datum", message, help)
