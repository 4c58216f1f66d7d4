"""GeoJSON from the columns and geometry of any table."""

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from ...schemas.basics.diagnostics import Invalid, data_error
from ..geometry.wkb import Shapes
from ..table.arrangement import unused_name
from ..table.batch import Batch
from ..table.writer import Encoded, Order, Writer
from .crs import member_for
from .geometry import to_json
from .text import spelled
from .values import json_texts


class GeoJsonWriter(Writer[Encoded]):
    """What building a file and copying one have in common."""

    def __init__(self, order: Order) -> None:
        super().__init__(order, spatial=True)
        if order.layout.reference is None:
            raise Invalid("no-coordinates", "GeoJSON needs coordinates", "write this table as CSV.", "path")
        self.reference = order.layout.reference
        self.crs = member_for(self.reference)
        seen: set[str] = set()
        for number, name in enumerate(self.names):
            if name in seen:
                self.names[number] = unused_name(name, self.names)
                self.lose(name, f"a second column of this name is called `{self.names[number]}`")
            seen.add(name)

    def shapes(self, batch: Batch) -> tuple[Shapes, list[int]]:
        """With the positions of the good rows."""
        shapes = self.output.shapes(batch)
        self.require_storable(shapes)
        return shapes, np.flatnonzero(batch.accepted()).tolist()

    def values(self, batch: Batch, slots: Sequence[int]) -> list[list[str]]:
        """The good rows' JSON, for each of these slots."""
        columns, fields = self.output.columns(batch) if slots else [], self.output.fields
        try:
            return [json_texts(columns[n], fields[n], partial(self.lose, fields[n].name)) for n in slots]
        except OverflowError as error:
            message = f"cannot write {self.spec.path}: a time inside a list or object is out of range ({error})"
            raise data_error("cannot-write", message, "write Parquet instead.") from None


def write_features(file: IO[bytes], parts: Iterable[bytes]) -> None:
    for number, text in enumerate(filter(None, parts)):
        file.write(b"," * bool(number) + text)


class GeoJsonBuilder(GeoJsonWriter[bytes]):
    """A feature to a line."""

    def encode(self, batch: Batch) -> bytes:
        shapes, rows = self.shapes(batch)
        if np.isinf(shapes.ordinate(2)).any():
            self.lose("geometry", "infinite heights are left out")
        columns = self.values(batch, range(len(self.names)))
        properties = ", ".join(spelled(name).replace("%", "%%") + ": %s" for name in self.names)
        feature = f'\n{{"type": "Feature", "properties": {{{properties}}}, "geometry": %s}}'
        return ",".join([feature % row for row in zip(*columns, to_json(shapes, rows), strict=True)]).encode()

    def save(self, path: Path, parts: Iterable[bytes]) -> None:
        name = spelled(self.spec.layer or path.stem)
        with path.open("wb") as file:
            file.write(f'{{\n"type": "FeatureCollection",\n"name": {name},\n"crs": {self.crs},\n"features": ['.encode())
            write_features(file, parts)
            file.write(b"\n]\n}\n")
