"""Reads GeoJSON, a feature at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from ...schemas.basics.diagnostics import excerpt, quoted
from ...schemas.files import ReadStep
from ...schemas.record import Json
from ..geometry.wkb import POINT, TYPE_NAMES
from ..table.arrangement import unused_name
from ..table.arrow import table_of
from ..table.batch import Batch
from ..table.fields import Field
from ..table.layout import Geometry
from ..table.source import Chunk, Source
from .crs import declared_name
from .document import Document
from .geometry import Malformed, indexed, to_wkb
from .properties import cells
from .survey import Survey
from .text import encoding_of, whole

_CHARACTERS_A_POINT = 40


@dataclass
class _Features:
    """Those of one batch."""

    first: int
    texts: list[str] = field(default_factory=list)
    ids: list[Any] = field(default_factory=list)
    properties: list[dict[str, Any]] = field(default_factory=list)
    blobs: list[bytes | None] = field(default_factory=list)
    problems: dict[int, str] = field(default_factory=dict)

    def add(self, feature: dict[str, Any], text: str, with_cells: bool) -> None:
        wkb = None
        if (geometry := feature.get("geometry")) is not None:
            try:
                wkb = to_wkb(geometry)
            except Malformed as problem:
                self.problems[len(self.blobs)] = str(problem)
        self.blobs.append(wkb)
        self.texts.append(text)
        self.ids.append(feature.get("id"))
        if with_cells:
            self.properties.append(feature.get("properties") or {})


class GeoJsonSource(Source):
    """Opening it takes one pass. A batch's `raw` is the text of each feature."""

    def __init__(self, spec: ReadStep) -> None:
        self.path, self.name, self.files = spec.path, str(spec.path), (spec.path,)
        self.encoding = encoding_of(self.path, spec.encoding)
        self.document = Document(self.path, self.encoding)
        survey = Survey(self.document)
        self.parts = tuple(survey.parts)
        # For each column, the name of its property; None for the features' ids.
        self.keys: list[str | None] = list(survey.properties)
        fields = [values.field(whole(name)) for name, values in survey.properties.items()]
        ids = survey.ids.field("id")
        ids = Field.of("id", pa.int64()) if ids.kind == "integer" else ids
        self.numbered = ids.kind == "integer" and survey.all_have_ids
        if survey.ids.types and not survey.ids_are_repeated:
            name = unused_name("feature_id", survey.properties) if "id" in survey.properties else "id"
            self.keys.insert(0, None)
            fields.insert(0, replace(ids, name=name, is_key=True))
        self.fields, self.columns = tuple(fields), tuple(f.name for f in fields)
        kind = TYPE_NAMES[min(survey.types) if len(survey.types) == 1 else 0]
        self.geometry = Geometry(survey.types == {POINT}, has_z=survey.most_ordinates != 2, kind=kind)
        own = declared_name(self.document.values.get("crs"), self.name)
        self._declare_all(sorted({name or own for name in survey.crs_names} or {own}))

    def _declare_all(self, names: list[str]) -> None:
        found = []
        for name in names:
            self.declare(name)
            found.append(self.reference)
        if not self.unusable_crs and not all(found[0] and other and found[0].matches(other) for other in found):
            self.unusable_crs = f"{quoted(map(excerpt, names))}, in different features"
        if self.unusable_crs:
            self.reference = None

    def detected(self) -> dict[str, Json]:
        return {} if self.encoding == "utf-8" else {"encoding": self.encoding}

    def chunks(self, size: int, with_cells: bool) -> Iterator[Chunk]:
        held, length = _Features(0), 0
        for feature, text in Document(self.path, self.encoding).features():
            held.add(feature, text, with_cells)
            length += len(text)
            if len(held.texts) >= size // 8 or length >= size * _CHARACTERS_A_POINT:
                yield partial(self._decode, held)
                held, length = _Features(held.first + len(held.texts)), 0
        if held.texts:
            yield partial(self._decode, held)

    def _decode(self, held: _Features) -> Batch:
        count = len(held.texts)
        columns = [
            cells(held.ids if key is None else [values.get(key) for values in held.properties], field.arrow)
            if held.properties
            else pa.nulls(count, field.arrow)
            for key, field in zip(self.keys, self.fields, strict=True)
        ]
        # As a GIS numbers them: by their ids, or else from 0.
        rows = np.array(held.ids, np.int64) if self.numbered else held.first + np.arange(count)
        return Batch(table_of(self.columns, columns), rows, shapes=indexed(held.blobs, held.problems), raw=held.texts)

    def place(self, layer: str, row: int) -> str:
        return f"{self.name}, feature {row}"


open_source = GeoJsonSource
