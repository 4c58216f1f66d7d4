"""Where the user says that the data is: a point, or a country as the registry bounds it."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cache

from ...geodesy.reference.area import Area
from ...schemas.basics.diagnostics import Diagnostic, WorkflowError, excerpt
from .listing import Listed, named_areas

KM_PER_DEGREE = 111.2
_NUMBER = r"\s*([-+]?[0-9]+(?:\.[0-9]*)?)\s*°?\s*([NSEWO]?)\s*"
# The registry's names, where they are not those of Unicode's locale data.
_REGISTRY_NAMES = {
    "AE": "UAE",
    "CD": "Congo DR (Zaire)",
    "CG": "Congo",
    "CI": "Cote d'Ivoire (Ivory Coast)",
    "GB": "UK",
    "KP": "Korea, Democratic People's Republic of (North Korea)",
    "KR": "Korea, Republic of (South Korea)",
    "MM": "Myanmar (Burma)",
    "PS": "Palestine Territory",
    "TL": "East Timor",
    "TR": "Turkey",
    "US": "USA",
}


@dataclass(frozen=True)
class Near:
    label: str
    area: Area  # of no size, for a point
    country: str | None = None  # as the registry names it
    english: str = ""  # and as the descriptions of its areas do
    land: Area | None = None  # without its seas, if the registry has that

    def is_named_by(self, entry: Listed) -> bool:
        names = (re.escape(name) for name in (self.country, self.english) if name)
        return entry.region == self.country or any(re.search(rf"\b{n}\b", entry.area_description) for n in names)


def degrees_outside(area: Area, latitude: float, longitude: float) -> float:
    """The arc from a point to a box, near enough for ranking; infinite for a point that is nowhere."""
    if not (abs(latitude) <= 90 and math.isfinite(longitude)):
        return math.inf
    half = _width(area) / 2
    across = max(0.0, abs((longitude - area.west - half + 180) % 360 - 180) - half)
    along = max(0.0, area.south - latitude, latitude - area.north)
    return math.hypot(across * math.cos(math.radians(latitude)), along)


def size_of(area: Area) -> float:
    """In square degrees at the equator."""
    return _width(area) * math.degrees(math.sin(math.radians(area.north)) - math.sin(math.radians(area.south)))


def _width(area: Area) -> float:
    return area.east - area.west + 360 * (area.east < area.west)


def parse_near(given: str | tuple[float, float]) -> Near:
    text = given if isinstance(given, str) else ",".join(f"{value:f}" for value in given)
    if match := re.fullmatch(f"{_NUMBER},{_NUMBER}", text.upper().replace("−", "-")):
        latitude, longitude = _signed(match[1], match[2], "N", "S"), _signed(match[3], match[4], "E", "WO")
        if abs(latitude) <= 90 and abs(longitude) <= 180:
            return Near(f"{latitude:g}, {longitude:g}", Area(longitude, latitude, longitude, latitude))
    elif found := countries().get(_folded(text)):
        return found
    message = f"`{excerpt(text)}` is neither a latitude and longitude nor a country"
    help = "give degrees with the latitude first, as in `--near -32.17,-64.57`, or a country, as in `--near Perú`."
    raise WorkflowError(Diagnostic("unknown-place", message, help))


def _signed(number: str, letter: str, positive: str, negative: str) -> float:
    if not letter:
        return float(number)
    if letter not in positive + negative or number.startswith("-"):
        return math.nan
    return float(number) if letter == positive else -float(number)


@cache
def countries() -> dict[str, Near]:
    """By their folded names, in English and in Spanish."""
    from babel import Locale

    areas, spanish, found = named_areas(), Locale("es").territories, dict[str, Near]()
    regions = {_folded(region): region for name in areas for region in [name.partition(" - ")[0]]}
    for code, english in Locale("en").territories.items():
        country = regions.get(_folded(_REGISTRY_NAMES.get(code) or english))
        if code.isalpha() and country and (area := areas.get(country) or areas.get(f"{country} - onshore")):
            land = areas.get(f"{country} - onshore") or areas.get(f"{country} - mainland onshore")
            near = Near(english, area, country, english, land)
            found |= {_folded(name): near for name in (english, str(spanish.get(code, english)), country)}
    return found


def _folded(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name.replace("&", "and")).casefold()
    return re.sub(r"[^a-z]", "", plain)
