from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...schemas.basics.diagnostics import Diagnostic, WorkflowError, shown
from .options import parameters_of
from .terminal import show, show_as_is

if TYPE_CHECKING:
    from ..inspection.findings import Candidate, Layer

_PLACES_SHOWN, _DATUMS_SHOWN = 8, 8


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="In any format that datumflow reads.")],
    near: Annotated[
        str | None, typer.Option(metavar="PLACE", help="Where the data is: LAT,LON in degrees, or a country.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print it all as JSON.")] = False,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="read.KEY=VALUE", help="Give a key of the read step.")
    ] = None,
) -> None:
    """Say what a file holds, which CRS it may be in, and what to run next."""
    import json

    from ..inspection.inspecting import inspect_file

    found = inspect_file(file, near, **_read_settings(settings))
    if as_json:
        show(json.dumps(found.as_json(), indent=2))
        return
    show(f"File: {found.path}")
    show(f"Format: {found.format}")
    for index, layer in enumerate(found.layers):
        show("")
        for line in _contents(layer):
            (show_as_is if isinstance(line, _Data) else show)(line)
        # What layers share, as those of a drawing do, is said once, after the last of them.
        following = found.layers[index + 1] if index + 1 < len(found.layers) else None
        if layer.candidates and not (following and following.candidates is layer.candidates):
            for line in _candidates(layer.candidates):
                show(line)
        for warning in layer.warnings:
            if not (following and any(warning is other for other in following.warnings)):
                show(f"\n{warning}")
    for warning in found.warnings:
        show(f"\n{warning}")
    for name, commands in groupby(found.commands, lambda command: command.layer):
        show("")
        show(f"Next, for `{name}`:" if name else "Next:")
        for command in commands:
            show(f"  {command.condition}")
            show(f"    {command.line}")


def _read_settings(settings: list[str] | None) -> dict[str, object]:
    import yaml

    found = dict[str, object]()
    for name, text in parameters_of(settings).items():
        key = name.removeprefix("read.")
        help = "write `--set read.KEY=VALUE`, as in `--set read.encoding=cp1252`."
        problem = WorkflowError(Diagnostic("bad-setting", f"`--set {name}={text}` is not a setting of `read`", help))
        if not name.startswith("read.") or key in ("path", "near"):
            raise problem
        try:
            found[key] = yaml.load(text, yaml.BaseLoader) if text.startswith(("[", "{", '"', "'")) else text
        except yaml.YAMLError:
            raise problem from None
    return found


class _Data(str):
    """A line of the file's own words, which is never translated."""


def _contents(layer: "Layer") -> Iterator[str]:
    yield f"Layer: {layer.name}"
    if layer.rows is not None:
        yield f"  Rows: {layer.rows:,}"
    elif layer.sampled_rows:
        yield "  Rows: too many to count quickly"
    if layer.sampled_rows:
        yield f"  The extent and the warnings come from a sample of {layer.sampled_rows:,} rows."
    if settings := {key: value for key, value in layer.detected.items() if key not in ("layers", "sheet")}:
        yield f"  Detected: {shown(settings)[1:-1]}"
    if layer.geometry:
        yield f"  Geometry: {layer.geometry}"
    if layer.columns:
        yield "  Columns:"
        width = max(len(column.name) for column in layer.columns)
        for name, kind, role in layer.columns:
            yield _Data(f"    {name:{width}}  {kind:8}  {role or ''}".rstrip())
    if extent := layer.extent:
        yield f"  Extent: X {extent.min_x:.11g} to {extent.max_x:.11g}, Y {extent.min_y:.11g} to {extent.max_y:.11g}"
    if reference := layer.reference:
        yield f"  CRS: {reference.label}"
        if reference.heights:
            yield f"  Heights: {reference.heights.name}"
        if reference.fixed_epoch:
            yield f"  Epoch: {reference.fixed_epoch:.8g}"
    elif layer.extent:
        yield "  CRS: not declared"
    if layer.place:
        yield f"  That CRS puts it at latitude {layer.place[0]:.4f}, longitude {layer.place[1]:.4f}."


def _candidates(candidates: "tuple[Candidate, ...]") -> Iterator[str]:
    groups = [list(some) for _, some in groupby(candidates, lambda one: one.group)]
    # Most numbers land somewhere in a grid for a continent, so those give way to the others.
    listed_groups = [group for group in groups if not group[0].is_unlikely] or groups
    yield ""
    yield "Candidates, best first, with the latitude and longitude at which each puts the data:"
    for number, group in enumerate(listed_groups[:_PLACES_SHOWN], 1):
        first, listed = group[0], group[:_DATUMS_SHOWN]
        yield f"  {number}. {first.area}"
        if first.swapped:
            yield "     This takes Y for east and X for north."
        if first.distance_km is not None:
            yield f"     It is {first.distance_km:.0f} km from the place that you gave."
        width = max(len(one.name) for one in listed)
        for one in listed:
            yield f"     {one.crs:10}  {one.name:{width}}  {one.latitude:.4f}, {one.longitude:.4f}"
        if len(group) > len(listed):
            yield f"     Other datums here, which `--json` lists: {len(group) - len(listed)}"
    if len(groups) > len(listed_groups[:_PLACES_SHOWN]):
        yield "  More places fit. `--near` narrows them down, and `--json` lists the best."
