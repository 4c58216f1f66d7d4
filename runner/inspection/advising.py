"""The commands to run next."""

import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from ...formats.registry import FORMATS
from ...formats.table.layout import ORDINATES
from ...geodesy.points import Geographic
from ...geodesy.reference.definitions import parse_reference
from ...geodesy.reference.operations import ways_between
from ...geodesy.reference.sites import PLAIN
from .findings import Candidate, Command
from .judging import Verdict
from .opening import Part
from .places import Near
from .searching import national_crs

TARGET, _SOURCE = "TARGET_CRS", "SOURCE_CRS"
_FEW_PLACES, _MOST_PLACES, _MOST_COMMANDS = 3, 4, 8
_INSTEAD = {"xls": ".xlsx", "kml": ".gpkg", "gpx": ".gpkg", "field": ".csv"}
_PLAIN = re.compile(r"(?!(?i:null|true|false)$)\w([\w .]*\w)?")


def advise(
    path: Path, judged: Sequence[tuple[Part, Verdict]], near: Near | None, settings: Mapping[str, object]
) -> Iterator[Command]:
    """`judged` are the parts that have coordinates."""
    sites = [part for part, _ in judged if part.reference and part.reference.crs.is_local]
    yield from (_calibration(part, settings) for part in sites)
    judged = [(part, verdict) for part, verdict in judged if not any(part is site for site in sites)]
    if sites:  # a migration of the whole file would meet them
        judged = [(replace(part, is_optional=False), verdict) for part, verdict in judged]
    together = [(part, verdict) for part, verdict in judged if part.is_optional]
    if together and all(verdict.is_plausible for _, verdict in together):
        targets = {_target(part, verdict, None, near) for part, verdict in together}
        yield _migration(together[0][0], "", None, targets.pop() if len(targets) == 1 else None, settings)
        # A view, which is the only other kind of layer with a CRS, moves with its table.
        judged = [(part, verdict) for part, verdict in judged if not verdict.is_plausible]
    elif len(together) > 1 and not any(p.reference for p, _ in together) and len({_best(v) for _, v in together}) == 1:
        yield from _by_candidate(path, "", *together[0], near, settings)
        judged = [(part, verdict) for part, verdict in judged if not part.is_optional]
    for part, verdict in judged:
        label = " ".join(map(str, part.choice.values()))
        chosen = {**settings, **part.choice}
        if verdict.is_plausible:
            found = [_migration(part, label, None, _target(part, verdict, None, near), chosen)]
        else:
            found = _by_candidate(path, label, part, verdict, near, chosen)
        yield from (command._replace(layer=part.name if label else "") for command in found)


def _calibration(part: Part, settings: Mapping[str, object]) -> Command:
    assert part.reference is not None
    path, site = part.spec.path, part.reference.crs
    is_plain = site.matches(parse_reference(PLAIN).crs)
    values = {"site": "SITE_MARKS", "control": "CONTROL_MARKS", "crs": TARGET, "tolerance": "2 cm"}
    values |= {} if is_plain else {"site_crs": site.code or site.definition.to_wkt("WKT1_GDAL")}
    label = " ".join(map(str, part.choice.values()))
    values |= {"source": _word(path), "target": _word(Path(_stem(path, label) + _output_suffix(part)))}
    words = [word for name, value in values.items() for word in ("--set", f"{name}={value}")]
    chosen = {**settings, **part.choice, "crs": None}
    condition = "A site grid is tied to no datum. Fit it to a CRS, from two files with the same marks in each:"
    line = shlex.join(["datumflow", "run", "site-calibration", *words, *_sets(chosen, "source")])
    return Command(condition, line, part.name if label else "")


def _stem(path: Path, label: str) -> str:
    return "_".join(filter(None, (path.stem, re.sub(r"\W+", "_", label).strip("_"), "migrated")))


def _best(verdict: Verdict) -> frozenset[str]:
    return frozenset(one.crs for one in verdict.candidates if one.group == 1)


def _by_candidate(
    path: Path, label: str, part: Part, verdict: Verdict, near: Near | None, settings: Mapping[str, object]
) -> Iterator[Command]:
    assert part.source is not None and part.layout is not None
    usable = [one for one in verdict.candidates if not (one.swapped and part.layout and part.layout.geometry)]
    # Where only the order of the axes was in doubt, the CRS stands, and so do its heights.
    keeps_crs = part.reference and {one.crs for one in verdict.candidates} == {part.reference.crs.code or ""}
    if (part.source.reference or part.source.unusable_crs) and not keeps_crs:
        settings = {**settings, "override_crs": True}
    # An `(N-E)` twin differs only in the order of its axes, which a file's own columns decide.
    usable = [one for one in usable if not one.is_unlikely and not one.name.endswith("(N-E)")] or usable
    has_many = near is None and len({one.group for one in usable}) > _FEW_PLACES
    if has_many or not verdict.candidates:
        # With the axes still open, leaving `columns` out makes `read` ask, rather than take a guess.
        line = _migration(part, label, _SOURCE, None, settings).line
        yield Command(f"If you know the CRS, put it in place of {_SOURCE}, and the one you want for {TARGET}:", line)
    if has_many:
        condition = "Many places fit these numbers. Put the country, or a latitude and longitude, in place of PLACE:"
        kept = {key: value for key, value in settings.items() if key != "override_crs"}
        yield Command(condition, shlex.join(["datumflow", "inspect", _word(path), "--near", "PLACE", *_sets(kept)]))
        return
    # Only the user can choose among them, so each place gets its share. Those that can be pasted whole come last.
    groups = [list(some) for _, some in groupby(usable, lambda one: one.group)][:_MOST_PLACES]
    shown = [one for group in groups for one in group[: _MOST_COMMANDS // len(groups)]]
    targets = {one: _target(part, verdict, one, near) for one in shown}
    for candidate, target in sorted(targets.items(), key=lambda pair: pair[1] is not None):
        chosen = {**settings, **_columns(part, verdict, candidate.swapped)}
        line = _migration(part, label, None if keeps_crs else candidate.crs, target, chosen).line
        where = f"{candidate.latitude:.2f}, {candidate.longitude:.2f}"
        if target:
            condition = f"If it is in {candidate.name}, near {where}, this moves it to {target[1]}:"
        else:
            condition = f"If it is in {candidate.name}, near {where}, put the CRS that you want in place of {TARGET}:"
        yield Command(condition, line)


class _Target(NamedTuple):
    code: str
    name: str
    operations: tuple[str, ...]  # if the registry has only one way there that covers the data


def _target(part: Part, verdict: Verdict, candidate: Candidate | None, near: Near | None) -> _Target | None:
    """The national CRS, unless the data is in it already."""
    code = candidate.crs if candidate else part.reference and part.reference.crs.code
    place = (candidate.latitude, candidate.longitude) if candidate else verdict.place
    found = national_crs(code, place, near) if place else None
    if not (place and found and found.code != code):
        return None
    own = parse_reference(candidate.crs) if candidate else part.reference
    ways = ways_between(own, parse_reference(found.code)) if own else []
    ways = [way for way in ways if way.area and not way.area.excludes(Geographic.at(*place)).any()]
    return _Target(found.code, found.name, ways[0].codes if len(ways) == 1 else ())


def _columns(part: Part, verdict: Verdict, swapped: bool) -> dict[str, object]:
    """The setting, unless the headers say it all."""
    layout = part.layout
    if layout is None or layout.crs is None or layout.geometry:
        return {}
    if not (part.guessed or swapped or verdict.kind != layout.crs.kind):
        return {}
    pair: list[object] = list(part.guessed[:2])
    for role in () if pair else ORDINATES[layout.crs.kind][:2]:
        cells = layout.angle_columns[role].cells if role in layout.angle_columns else (layout.roles[role],)
        names = [name if layout.columns.count(name := layout.columns[at]) == 1 else str(at + 1) for at in cells]
        pair.append(names if len(names) > 1 else names[0])
    roles = dict(zip(ORDINATES[verdict.kind], [*(pair[::-1] if swapped else pair), *part.guessed[2:]], strict=False))
    others = {role: name for role, name in part.spec.mapping.items() if role in ("id", "height")}
    return {"layout": None, "columns": roles | others}


def _migration(
    part: Part, label: str, source: str | None, target: _Target | None, settings: Mapping[str, object]
) -> Command:
    path, suffix = part.spec.path, _output_suffix(part)
    stem = _stem(path, label)
    source = source or (str(settings["crs"]) if settings.get("crs") else None)
    words = ["datumflow", "migrate", _word(path), _word(Path(stem + suffix)), *(("--from", source) if source else ())]
    words += ["--to", target.code if target else TARGET]
    words += [word for code in (target.operations if target else ()) for word in ("--operation", code)]
    words += _sets({**settings, "crs": None})
    line = shlex.join([*words, "--cross-check", "--report", _word(Path(f"{stem}.html"))])
    if target:
        return Command(
            f"This moves it to {target[1]}, on the newest datum that the registry has for the country:", line
        )
    return Command(f"Put the CRS that you want in place of {TARGET}:", line)


def _output_suffix(part: Part) -> str:
    """That of the input's own format, which loses least, if it is written and can hold another CRS."""
    suffix = part.spec.path.suffix
    # The source of an archive is also of the class that reads the file inside.
    formats = {f".{entry.folder}.source": entry for entry in FORMATS if entry.folder != "archive"}
    found = next(formats[end] for one in type(part.source).__mro__ for end in formats if one.__module__.endswith(end))
    folder = found.folder
    if folder in _INSTEAD:
        return _INSTEAD[folder]
    written = found.extensions(reading=False)
    is_zipped_shapefile = folder == "shapefile" and suffix.lower() == ".zip"
    return suffix if suffix.lower() in written or is_zipped_shapefile else written[0]


def _word(path: Path) -> str:
    return f"./{path}" if str(path).startswith("-") else str(path)


def _sets(settings: Mapping[str, object], step: str = "read") -> list[str]:
    given = {key: value for key, value in settings.items() if value is not None}
    return [
        word
        for key, value in given.items()
        for word in ("--set", f"{step}.{key}={value if isinstance(value, str) else _as_yaml(value)}")
    ]


def _as_yaml(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_as_yaml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_as_yaml, value)) + "]"
    if isinstance(value, bool):
        return str(value).lower()
    text = str(value)
    return text if _PLAIN.fullmatch(text) else '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
