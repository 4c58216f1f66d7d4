"""A Shapefile's files in one archive."""

import tempfile
from collections.abc import Iterable
from pathlib import Path

from ..shapefile.writer import Part, ShapefileWriter
from ..zips import blocks_of, write_zip


class ZippedShapefile(ShapefileWriter):
    def save(self, path: Path, parts: Iterable[Part]) -> None:
        with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            super().save(Path(scratch, f"{path.stem.removesuffix('.shp')}.shp"), parts)
            files = sorted(Path(scratch).iterdir())
            write_zip(path, ((file.name, file.stat().st_size, blocks_of(file)) for file in files))


open_writer = ZippedShapefile
