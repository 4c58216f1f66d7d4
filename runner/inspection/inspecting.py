"""The line from a path to an `Inspection`."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from ...formats.geopackage.source import GeoPackageSource
from ...formats.paths import file_error
from ...formats.registry import format_of
from ...formats.table.heading import start_of
from ...formats.table.notation import is_value
from ...formats.table.source import Source
from ...schemas.basics.diagnostics import DataError, Diagnostic, Invalid, WorkflowError, quoted
from .advising import advise
from .findings import Column, Inspection, Layer, warning
from .guessing import first_cells
from .judging import Verdict, judge
from .opening import Part, as_warnings, open_parts, read_step
from .places import Near, parse_near
from .sampling import Sample, pooled, sample


def inspect_file(
    path: str | os.PathLike[str], near: str | tuple[float, float] | None = None, **read_settings: object
) -> Inspection:
    """Say what a file holds, which CRS it may be in, and what to run next.

    `near` is a country, or a latitude and longitude in degrees. `read_settings` are keys of the `read` step.
    """
    place = None if near is None else parse_near(near)
    try:
        return _inspect(Path(path), place, read_settings)
    except Invalid as problem:
        is_of_file = problem.code in ("no-layers", "unknown-layer") or problem.key is None
        raise (DataError if is_of_file else WorkflowError)(
            Diagnostic(problem.code, problem.message, problem.help)
        ) from None
    except OSError as error:
        raise file_error(error) from None


def _inspect(path: Path, near: Near | None, settings: Mapping[str, object]) -> Inspection:
    spec = read_step(path, settings)
    name, parts = format_of(spec).name.partition(" (")[0], list(open_parts(spec, path.stem, {}))
    layers, judged = list[Layer](), list[tuple[Part, Verdict]]()
    for part in parts:
        try:
            found, verdict = _describe(part, near)
        except (Invalid, DataError) as problem:
            if len(parts) == 1:
                raise
            found, verdict = [Layer(part.name, warnings=as_warnings(problem))], None
        layers += found
        judged += [(part, verdict)] if verdict else []
    commands = tuple(advise(path, judged, near, settings))
    return Inspection(str(path), name, tuple(layers), commands, tuple(_of_file(parts)))


def _describe(part: Part, near: Near | None) -> tuple[list[Layer], Verdict | None]:
    if (source := part.source) is None:
        return [Layer(part.name, warnings=part.warnings)], None
    samples = sample(source, part.layout)
    # The layers of a drawing are in one CRS, so they are judged together.
    numbers = pooled(list(samples.values())).numbers
    with np.errstate(all="ignore"):  # damaged numbers may overflow
        verdict = judge(part, numbers, near) if numbers else None
    said, columns = verdict or Verdict(), tuple(_columns(part, source))
    shared = (*part.warnings, *source.warnings, *_of_part(part, source), *said.warnings)
    return [
        Layer(
            name or part.name,
            seen.rows if seen.is_counted else None,
            columns,
            part.layout.geometry.kind if part.layout and part.layout.geometry else None,
            seen.extent,
            seen.seen if part.layout and (seen.seen < seen.rows or not seen.is_counted) else None,
            part.reference,
            said.place,
            said.candidates,
            source.detected(),
            tuple(
                {(w.code, w.code == "single-precision" or w.message): w for w in (*_of_rows(seen), *shared)}.values()
            ),
        )
        for name, seen in samples.items()
    ], verdict


def _columns(part: Part, source: Source) -> Iterator[Column]:
    layout, roles = part.layout, dict[int, str]()
    if layout:
        roles = {at: role for role, angle in layout.angle_columns.items() for at in angle.cells}
        roles |= {at: role for role, at in layout.roles.items()}
    if part.guessed:
        unknown = {"easting": "x", "longitude": "x", "northing": "y", "latitude": "y"}
        roles = {at: unknown.get(role, role) for at, role in roles.items()}
    for at, field in enumerate(source.fields):
        cells = list(filter(None, first_cells(source, at)))
        is_number = field.kind == "text" and field.type is None and bool(cells) and all(map(is_value, cells))
        yield Column(field.name, "number" if is_number else field.kind, roles.get(at))


def _of_part(part: Part, source: Source) -> Iterator[Diagnostic]:
    if source.unusable_crs:
        yield warning("unknown-crs", f"{source.name} declares its CRS as {source.unusable_crs}")
    for doubt in part.reference.doubts if part.reference else ():
        help = "its parameters are used, and no output carries that code."
        yield warning("code-contradicted", f"the CRS of {source.name} {doubt}", help)
    if part.guessed:
        message = f"nothing says which of the columns {quoted(part.guessed[:2])} is north, so both orders were tried"
        yield warning("ambiguous-axes", message, "in much of Latin America X is north. Check where each order puts it.")
    if part.layout is None and not part.warnings and start_of(source):
        help = "if it has some, name them, as in `--set 'read.columns={easting: 2, northing: 3}'`."
        yield warning("no-coordinates", "no columns are recognised as coordinates", help)


def _of_rows(seen: Sample) -> Iterator[Diagnostic]:
    if seen.empty:
        message = f"rows without coordinates: {seen.empty:,} of {seen.seen:,}"
        yield warning("empty-coordinates", message, "they pass through a migration as they are.")
    if seen.first_bad:
        place, first = seen.first_bad
        message = f"rows that cannot be read: {seen.bad:,} of {seen.seen:,}. The first is {place}: {first.reason}"
        yield warning(first.code, message, "correct them, or set them aside with `--set read.on_error=reject`.")


def _of_file(parts: list[Part]) -> Iterator[Diagnostic]:
    if parts and isinstance(source := parts[0].source, GeoPackageSource) and source.rasters:
        yield warning("tiles", f"the tiles of {quoted(source.rasters)} are not inspected, and no migration moves them")
