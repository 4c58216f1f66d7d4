"""The words of a header, and what they state of its column: a unit, a hemisphere, an axis, a frame."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

from ...schemas.basics.angles import HEMISPHERES

WordKind: TypeAlias = Literal[
    "name", "direction", "length", "angle", "part", "datum", "grid", "surface", "filler", "unknown"
]
LENGTHS = {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048, "us-ft": 1200 / 3937}

# For each kind of word, the spellings of each meaning, as patterns. The first that fits is taken.
_VOCABULARY: dict[WordKind, dict[str, str]] = {
    "angle": {
        "packed_dms": r"[gd]{1,3}[.,]m{1,2}s+(?:[.,]s+)?|packed(?:[ _]dms)?",
        "dms": r"""[gd]{1,3}[ °:._/-]{1,2}m{1,2}(?:[ ':._/-]{1,2}s+(?:[.,]s+)?"?|[.,]m+'?)|dms|gms|° ?' ?(?:"|'')"""
        r"|(?:grados|degrees|deg)[ ,_]+min(?:utos|utes)?[ ,_]+(?:y |and )?se[gc](?:undos|onds)?",
        "gon": r"gon(?:s|es|ios?)?|grads|(?:grados[ _])?centesimal(?:es)?",
        "rad": r"rad|radian(?:s|es)?",
        "decimal": r"[gd]{1,3}[.,][gd]+|dd|gd|(?:grados[ _])?dec(?:imal(?:es)?)?(?:[ _]?deg(?:rees)?)?",
        "degree": r"°|deg(?:rees?)?|gra(?:dos?)?|gr|gg|g|d|sexagesimal(?:es)?",
    },
    "surface": {
        "": r"m\.? ?s\.? ?n\.? ?m\.?(?:m\.?)?|m\.?a\.?s\.?l\.?|s\.?n\.?m\.?m?|nmm|a?msl|asl|hae"
        r"|ell?ip(?:s|soid(?:al|e)?)?|ort(?:o|ho)(?:metrica?)?|geoid(?:al|e)?|(?:egm|navd|ngvd|srvn)[ _-]?[0-9]*"
        r"|sobre el nivel (?:medio )?del mar|above (?:mean )?sea level"
    },
    "length": {
        "us-ft": r"us[ _-]?(?:survey[ _])?(?:ft|feet|foot)|ft[ _]?us|sft",
        "ft": r"i?ft|feet|foot|pies",
        "km": r"kms?|kilomet(?:re|er|ro)s?",
        "cm": r"cms?|centimet(?:re|er|ro)s?",
        "mm": r"mm|mill?imet(?:re|er|ro)s?",
        "m": r"m|mts?|met(?:re|er|ro)s?",
    },
    "name": {
        "latitude": r"lat(?:itude?)?|φ",
        "longitude": r"long?|longitude?|lng|λ",
        "height": r"h|height|alt(?:ura|itude?)?|elev(?:ation|acion)?|cota",
        **{axis: axis for axis in "xyz"},
    },
    "direction": {
        letter: "|".join([*(word for word, meant in HEMISPHERES.items() if meant == letter), more]).lower()
        for letter, more in (("N", "northings?"), ("S", "southing|austral"), ("E", "eastings?"), ("W", "westing"))
    },
    "part": {
        "minutes": r"'(?!')|min(?:s|utos?|utes?)?",
        "seconds": r"""''|"|ss|sgs?|se[gc](?:s|undos?|onds?)?""",
        "hemisphere": r"hem(?:is?|isferio|isphere)?",
    },
    "grid": {
        "gk": r"gk|gauss(?:[ _-]?kr(?:u|ue)ger)?",
        "": r"(?:utm|faja|zona|zone|huso)(?:[ _]?[0-9]{1,2}(?:[c-x]| s| sur| south)?)?"
        r"|epsg[ :_]*[0-9]+|c?r?tm[0-9]*|lambert",
    },
    "datum": {
        "": r"(?:wgs|posgar|sirgas|itrf|igs|etrs|nad|p?sad|magna|gda|grs|cdm|rou|regven|datum)(?:[ _-]?[0-9]{2,4})?"
        r"|(?:ed|cr|ci)[0-9]{2}|(?:campo[ _])?inchauspe|yacare|bogota|ocotepeque|(?:19|20)[0-9]{2}"
    },
    "filler": {
        "": r"coord(?:s|enadas?|inates?)?|en|in(?= [a-z])|de|del|gps|gnss|ign|igm|ecef|geo|grid|planas?"
        r"|geo(?:grafica|desica|centrica)s?|geo(?:graphic|detic|centric)|(?<=\()[1-9](?=\))"
    },
}
_MEANINGS: list[tuple[WordKind, str]] = [(kind, meaning) for kind, some in _VOCABULARY.items() for meaning in some]
_KNOWN = "|".join(f"({spellings})" for some in _VOCABULARY.values() for spellings in some.values())
# A word ends where its letters do. A sign beside a letter, as in `(S-)`, is a statement too.
_WORD = re.compile(rf"""(?:{_KNOWN})(?:(?<![^\W_])|(?![^\W_]))|[^\W_]+|(?<=[(\[])[-+](?=\w)|(?<=\w)[-+](?=[)\]])""")
_AXIS = r"lat(?:itude?)?|long?|longitude?|e(?:ste|ast|asting)?|n(?:orte|orth|orthing)?|[xyz]|altura|height"
_AFFIX = r"utm|gk|coord(?:enada)?|wgs84|dd|deg|min|se[gc]|[dg]ms|ell?ipsoidal|decimal"
_GLUED = re.compile(rf"({_AFFIX})(?:{_AXIS})|({_AXIS})(?:{_AFFIX})|(m)[en]")
# Words that are not understood, but may well be a unit, a scale, a sense or a datum.
_OTHER_UNITS = (
    r"varas?|y(?:ar)?ds?|yardas?|pulg(?:adas?)?|in|inch(?:es)?|brazas?|fath(?:oms?)?|f[mt]|pie|pes|links?|chains?"
    r"|cadenas?|cuadras?|leguas?|mi|miles?|millas?|nm|[dhuμ]m|dam|\w*met(?:re|er|ro)s?"
)
_OTHER_ANGLES = r"grad|mils?|milesim[ao]s?|cc|[mc]gon|[mμu]rad|mas|arc ?(?:sec|min)\w*"
_WEIGHTY = re.compile(
    rf"{_OTHER_UNITS}|[-+]|\w*[0-9]\w*|\w{{1,2}}|h?pa|mbar|prof\w*|depths?|down\w*|abajo|bajo|below|neg\w*|inver\w*"
    r"|cero|zero|rel|relativ[aeo]s?|agl|riachuelo|wharton|mop|osn|ahd|nap|odn|ngf|lat|mll?w|mhh?w"
)
_LOOKALIKES = {"º": "°", "˚": "°", "′": "'", "’": "'", "´": "'", "″": '"', "”": '"', "{": "(", "}": ")"}
_LONGEST = 200  # characters of a header that are searched


class Word(NamedTuple):
    text: str  # in small letters, without accents
    kind: WordKind
    meaning: str
    start: int
    end: int
    bracketed: bool

    @property
    def is_explicit(self) -> bool:
        """A lone letter outside brackets, as in `lat_m`, may be short for anything."""
        return self.bracketed or len(self.text) > 1


def folded(header: str) -> str:
    """In small letters without accents, character for character."""
    letters = unicodedata.normalize("NFC", header)
    return "".join(_LOOKALIKES.get(c) or unicodedata.normalize("NFKD", c)[0].lower()[0] for c in letters)


def words(header: str, ignored: Collection[str] = ()) -> list[Word]:
    """Those that the workflow has said to ignore count as names of a frame, which change no number."""
    idle = {word.text for phrase in ignored for word in _words(phrase)}
    return [word._replace(kind="datum", meaning="") if word.text in idle else word for word in _words(header)]


@lru_cache(maxsize=4096)
def _words(header: str) -> tuple[Word, ...]:
    text, found, at = folded(header[:_LONGEST]), list[Word](), 0
    while match := _WORD.search(text, at):
        if not match.lastindex and (glued := _GLUED.fullmatch(match[0])):
            match = _WORD.search(text, at, match.start() + glued.end(glued.lastindex or 0)) or match
        kind, meaning = _MEANINGS[match.lastindex - 1] if match.lastindex else ("unknown", "")
        before, at = text[: match.start()], match.end()
        bracketed = sum(map(before.count, "([")) > sum(map(before.count, ")]"))
        found.append(Word(match[0], kind, meaning, match.start(), at, bracketed))
    return tuple(found)


def meanings(found: Collection[Word], kind: WordKind) -> set[str]:
    return {word.meaning for word in found if word.kind == kind}


def role_named(header: str) -> str | None:
    """The role that a header such as `UTM_E`, `X (Norte)` or `Latitud Sur` names, if its every word is known."""
    found = words(header)
    if any(word.kind == "part" or (word.kind == "unknown" and not word.bracketed) for word in found):
        return None
    outside = [word for word in found if not word.bracketed and word.kind in ("name", "direction")]
    names, directions = meanings(found, "name"), meanings(found, "direction")
    if not outside:
        return None
    if proper := names - set("xyz"):
        return proper.pop() if len(proper) == 1 else None
    for role, forward, backward in (("northing", "N", "S"), ("easting", "E", "W")):
        if directions == {forward} or (directions == {backward} and names):
            return role
    return names.pop() if len(names) == 1 and not directions else None


def stated_lengths(found: Collection[Word]) -> set[float]:
    """In metres. `msnm` is metres above the sea."""
    above_sea = any(word.kind == "surface" and re.match(r"m\.? ?(s\.? ?n|a)", word.text) for word in found)
    return {LENGTHS[unit] for unit in meanings(found, "length")} | ({1.0} if above_sea else set())


def is_remark(word: Word) -> bool:
    """Whether it is unknown, and nothing like a unit, a direction or a datum: as `terreno` or `RTK`."""
    return word.kind == "unknown" and not _WEIGHTY.fullmatch(word.text)


def other_units(found: Collection[Word], of_angles: bool) -> list[str]:
    """The words in brackets that are units, but none that a column can be read in."""
    pattern = _OTHER_ANGLES if of_angles else _OTHER_UNITS
    return [w.text for w in found if w.kind == "unknown" and w.bracketed and re.fullmatch(pattern, w.text)]


def unit_shown(text: str) -> str:
    """The word for a unit of length or angle, known or not, in the text that is shown beside a number."""
    for word in words(text):
        is_unit = word.kind == "length" or word.meaning in ("gon", "rad") or stated_lengths([word])
        if is_unit or (word.kind == "unknown" and re.fullmatch(_OTHER_UNITS, word.text)):
            return word.text
    return ""


def stated_angles(found: Collection[Word]) -> set[str]:
    """`degree` is implied by the finer statements, as in `grados (GG.MMSS)`."""
    units = {word.meaning for word in found if word.kind == "angle" and (word.is_explicit or word.text == "°")}
    return units - {"degree"} or units


def restated(header: str, changes: Mapping[Word, str]) -> str:
    """The header with some words replaced or, for an empty text, taken out."""
    if not changes:
        return header
    text = unicodedata.normalize("NFC", header)
    for word in sorted(changes, key=lambda word: -word.start):
        text = text[: word.start] + changes[word] + text[word.end :]
    text = re.sub(r"(?<=[(\[])[ ,;/_.-]+|[ ,;/_.-]+(?=[)\]])", "", text)
    return re.sub(r"([ _])[ _]+", r"\1", re.sub(r"\(\)|\[\]", "", text)).strip(" _,.-")
