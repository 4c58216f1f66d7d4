"""Whole numbers that a file holds exactly, but that GDAL rounds as it reads."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from ...formats.proof.findings import Reread
from ...formats.registry import open_source
from ...formats.table.fields import Field
from ...schemas.files import ReadStep

_WIDEST_INTEGER = 18  # characters of a .dbf's field; GDAL takes a wider one for reals


def is_rounded_by_gdal(folder: str, field: Field) -> bool:
    """`folder` names the format."""
    if folder == "shapefile" and field.kind == "integer":
        return (field.width or 0) > _WIDEST_INTEGER
    return folder in ("shapefile", "flatgeobuf") and field.kind in ("unsigned", "decimal")


def unrounded(rows: Iterator[Reread], path: Path, names: Sequence[str]) -> Iterator[Reread]:
    """GDAL's rows with all the digits of these columns, wherever the file's digits round to what GDAL found."""
    for row, stored in zip(rows, _whole_numbers(path, names), strict=False):
        assert isinstance(row, Mapping)
        yield {**row, **{name: value for name, value in stored.items() if float(value) == row.get(name)}}


def _whole_numbers(path: Path, names: Sequence[str]) -> Iterator[dict[str, int]]:
    source = open_source(ReadStep.model_validate({"path": path}))
    whole = [
        at
        for at, field in enumerate(source.fields)
        if field.name in names and field.kind in ("integer", "unsigned", "decimal")
    ]
    for chunk in source.chunks(4096, with_cells=True):
        batch = chunk()
        columns = {source.columns[at]: batch.cells.column(at).to_pylist() for at in whole}
        for index in range(len(batch)):
            yield {name: int(cells[index]) for name, cells in columns.items() if cells[index] is not None}
