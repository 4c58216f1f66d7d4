"""Whole numbers and times that a file holds exactly, but that GDAL rounds as it reads."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from pathlib import Path

from ...formats.proof.findings import Reread
from ...formats.proof.rereading import python_values
from ...formats.registry import open_source
from ...formats.table.fields import Field
from ...schemas.files import ReadStep

_WIDEST_INTEGER = 18  # characters of a .dbf's field; GDAL takes a wider one for reals
_FINEST_TIME = timedelta(milliseconds=1)


def is_rounded_by_gdal(folder: str, field: Field) -> bool:
    """`folder` names the format."""
    if folder == "shapefile" and field.kind == "integer":
        return (field.width or 0) > _WIDEST_INTEGER
    if folder == "flatgeobuf" and field.kind == "datetime":
        return True
    return folder in ("shapefile", "flatgeobuf") and field.kind in ("unsigned", "decimal")


def unrounded(rows: Iterator[Reread], path: Path, names: Sequence[str]) -> Iterator[Reread]:
    """GDAL's rows with all the digits of these columns, wherever the file's digits round to what GDAL found."""
    for row, stored in zip(rows, _stored(path, names), strict=False):
        assert isinstance(row, Mapping)
        yield {**row, **{name: value for name, value in stored.items() if _rounds_to(value, row.get(name))}}


def _rounds_to(stored: object, found: object) -> bool:
    if not isinstance(stored, str):
        return found == float(str(stored))
    try:  # GDAL pads with NULs the text that it has shortened
        return abs(datetime.fromisoformat(stored) - datetime.fromisoformat(str(found).rstrip("\0"))) <= _FINEST_TIME
    except (ValueError, TypeError):
        return False


def _stored(path: Path, names: Sequence[str]) -> Iterator[dict[str, object]]:
    source = open_source(ReadStep.model_validate({"path": path}))
    wanted = [
        at
        for at, field in enumerate(source.fields)
        if field.name in names and field.kind in ("integer", "unsigned", "decimal", "datetime")
    ]
    for chunk in source.chunks(4096, with_cells=True):
        batch = chunk()
        columns = {source.columns[at]: python_values(batch.cells.column(at)) for at in wanted}
        for index in range(len(batch)):
            yield {name: cells[index] for name, cells in columns.items() if cells[index] is not None}
