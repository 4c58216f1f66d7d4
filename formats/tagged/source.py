"""The features of an XML document as a source of batches."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ...schemas.basics.diagnostics import Diagnostic, data_error
from ...schemas.files import ReadStep
from ..geometry.wkb import POINT, TYPE_NAMES, Blobs, scan
from ..table.arrow import table_of
from ..table.batch import Batch
from ..table.fields import FieldKind
from ..table.layout import Geometry
from ..table.source import Chunk, Source
from .columns import cells, field_for
from .document import Document, Node
from .figures import Figure, Malformed, to_wkb


@dataclass(slots=True)
class Feature:
    node: Node
    own: dict[str, str]  # the values that the format defines
    data: dict[str, str]  # those that the file's author did
    figure: Figure | None = None
    problem: str = ""
    values: dict[str, str] = field(default_factory=dict)  # both, by column


class TaggedSource(Source):
    """Opening it reads the whole document. A batch's `raw` is its features."""

    root: str  # the name of the outermost element, which is also the format's
    features: list[Feature]
    unmoved: tuple[str, ...] = ()  # the elements that have a place, and are not features

    def __init__(self, spec: ReadStep, content: bytes) -> None:
        self.path, self.name, self.files = spec.path, str(spec.path), (spec.path,)
        self.document = Document(content, self.name, spec.encoding)
        if self.document.root.name != self.root:
            message = f"cannot read {self.name}: it starts with `<{self.document.root.name}>` and not `<{self.root}>`"
            raise data_error("cannot-read", message, "check that the extension is right, or export it again.")
        if self.document.has_dtd:
            message = f"{self.name} has a DTD, which is not read"
            self.warn(Diagnostic("link-not-followed", message, "nothing is needed, unless it gave default values."))
        # Both formats mean heights above the sea, without saying which sea, so they are left unnamed.
        self.declare("EPSG:4326")

    @abstractmethod
    def figure(self, node: Node) -> Figure | None:
        """Raises `Malformed`."""

    def read_geometry(self) -> None:
        for feature in self.features:
            try:
                feature.figure = self.figure(feature.node)
            except Malformed as problem:
                feature.problem = str(problem)
        figures = [feature.figure for feature in self.features if feature.figure]
        kinds = {figure.kind for figure in figures}
        kind = TYPE_NAMES[min(kinds) if len(kinds) == 1 else 0]
        self.geometry = Geometry(kinds == {POINT}, any(figure.has_z for figure in figures), kind=kind)

    def read_columns(self, own: Mapping[str, FieldKind], declared: Mapping[str, FieldKind]) -> None:
        """An author's column keeps its name. One of the format's own gives way, or goes if it only repeats it."""
        features = self.features
        used = dict.fromkeys(name for feature in features for name in feature.data)
        filled = {name.casefold() for feature in features for name in feature.own}
        # GDAL declares a `Description` and then writes the format's own.
        names = (*(name for name in declared if name in used or name.casefold() not in filled), *used)
        theirs: dict[str, FieldKind] = {name: declared.get(name, "text") for name in names}
        kinds: dict[str, FieldKind] = {}
        for name in (name for name in own if any(name in feature.own for feature in features)):
            alike = [other for other in theirs if other.casefold() == name.casefold()]
            if not any(all(f.own.get(name) == f.data.get(other) for f in features) for other in alike):
                column = f"{self.root}_{name}" if alike else name
                while column in theirs:
                    column = f"{self.root}_{column}"
                kinds[column] = own[name]
                for feature in (feature for feature in features if name in feature.own):
                    feature.values[column] = feature.own[name]
        for feature in features:
            feature.values |= feature.data
        self.fields = tuple(
            field_for(name, kind, [feature.values.get(name) for feature in features])
            for name, kind in (kinds | theirs).items()
        )
        self.columns = tuple(column.name for column in self.fields)

    def chunks(self, size: int, with_cells: bool) -> Iterator[Chunk]:
        first = points = 0
        for end, feature in enumerate(self.features, 1):
            points += 1 + (sum(1 for _ in feature.figure.every_vertex()) if feature.figure else 0)
            if points >= size or end == len(self.features):
                yield partial(self._decode, first, self.features[first:end])
                first, points = end, 0

    def _decode(self, first: int, features: Sequence[Feature]) -> Batch:
        shapes = scan(Blobs.join([f.figure and to_wkb(f.figure, f.figure.has_z) for f in features]))
        problems = {at: feature.problem for at, feature in enumerate(features) if feature.problem}
        shapes = replace(shapes, has_z=~np.isnan(shapes.ordinate(2)), problems=shapes.problems | problems)
        columns = [cells(column, [f.values.get(column.name) for f in features]) for column in self.fields]
        return Batch(table_of(self.columns, columns), first + 1 + np.arange(len(features)), shapes=shapes, raw=features)

    def place(self, layer: str, row: int) -> str:
        return f"{self.name}, feature {row}"
