"""GeoJSON to GeoJSON: the input's own text, with new coordinates."""

import shutil
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np

from ...geodesy.arrays import Floats
from ..table.batch import Batch
from ..table.writer import Order
from .building import GeoJsonWriter, write_features
from .crs import is_default
from .geometry import to_json
from .moving import Mover, extent, with_box
from .source import GeoJsonSource
from .survey import RESOLUTIONS
from .text import Member, joined, members, spelled


class GeoJsonCopier(GeoJsonWriter[tuple[bytes, Floats]]):
    copies = True

    def __init__(self, order: Order, source: GeoJsonSource) -> None:
        super().__init__(order)
        self.source, self.document, layout = source, source.document, self.layout
        self.replaced = layout.geometry is not source.geometry
        self.relabelled = not (source.reference and source.reference.whole == self.reference.whole)
        self.renamed: dict[str, str] = {}
        self.fresh: list[int] = []  # the slots whose values are not in the features' properties already
        for number, slot in enumerate(self.output.slots):
            assert slot.cell is not None
            name = layout.columns[slot.cell]
            key = source.keys[slot.cell] if slot.cell < len(source.keys) else None
            if name in layout.computed or slot.cell >= len(source.keys) or (key is None and slot.name != name):
                self.fresh.append(number)
            if key is not None and slot.name != name:
                self.renamed[key] = self.names[number]
        self.needs_cells = bool(self.fresh)

    def encode(self, batch: Batch) -> tuple[bytes, Floats]:
        shapes, rows = self.shapes(batch)
        texts = batch.raw
        assert isinstance(texts, list)
        heights_change = self.layout.heights_change or self.reference.crs.kind == "geocentric"
        mover = Mover(shapes, heights_change, self.crs if self.relabelled else None)
        reach = extent(mover.vertices[np.repeat(batch.accepted(), np.diff(mover.first))])
        is_plain = not (batch.rejected or self.replaced or self.fresh or self.renamed)
        if is_plain and (text := mover.all_at_once(",".join(texts))):
            return text.encode(), reach
        geometries = to_json(shapes, rows) if self.replaced else [None] * len(rows)
        values = dict(zip((self.names[n] for n in self.fresh), self.values(batch, self.fresh), strict=True))
        features = []
        for number, (row, geometry) in enumerate(zip(rows, geometries, strict=True)):
            parts = mover.feature(members(texts[row]), row, geometry)
            if values or self.renamed:
                self._edit(parts, {name: column[number] for name, column in values.items()})
            features.append(texts[row][: texts[row].index("{")] + joined(parts))
        return ",".join(features).encode(), reach

    def _edit(self, feature: list[Member], values: dict[str, str]) -> None:
        holder = next((member for member in feature if member.name == "properties"), None)
        parts = members(holder.value) if holder and holder.value.startswith("{") else []
        for member in parts:
            if member.name in self.renamed:
                member.name = self.renamed[member.name]
                member.lead = Member.new(member.name, "").lead
            member.value = values.get(member.name, member.value)
        present = {member.name for member in parts}
        parts += [Member.new(name, value) for name, value in values.items() if name not in present]
        if parts and holder:
            holder.value = joined(parts)
        elif parts:
            feature.append(Member.new("properties", joined(parts)))

    def save(self, path: Path, parts: Iterable[tuple[bytes, Floats]]) -> None:
        with path.open("wb") as file:
            if not self.document.is_collection:
                file.write(self._lone(b"".join(text for text, _ in parts).decode()).encode() + b"\n")
            elif "bbox" not in self.document.values:
                head, foot = self._frame(extent(np.zeros((0, 3))))
                file.write(head)
                self._write(file, parts)
                file.write(foot)
            else:  # the box may come first, and is known last
                with tempfile.TemporaryFile(dir=path.parent) as waiting:
                    head, foot = self._frame(self._write(waiting, parts))
                    file.write(head)
                    waiting.seek(0)
                    shutil.copyfileobj(waiting, file)
                    file.write(foot)

    def _write(self, file: IO[bytes], parts: Iterable[tuple[bytes, Floats]]) -> Floats:
        reach = extent(np.zeros((0, 3)))

        def noted(text: bytes, part: Floats) -> bytes:
            reach[:] = extent(np.vstack([reach, part]))
            return text

        write_features(file, (noted(*part) for part in parts))
        return reach

    def _frame(self, reach: Floats) -> tuple[bytes, bytes]:
        """The collection's text before its features, and after them."""
        parts = self._labelled(with_box([replace(member) for member in self.document.members], reach))
        at = next(at for at, member in enumerate(parts) if member.name == "features")
        features = parts[at]
        head = "".join(f"{m.lead}{m.value}{m.tail}," for m in parts[:at]) + features.lead
        foot = features.tail + "".join(f",{m.lead}{m.value}{m.tail}" for m in parts[at + 1 :])
        return f"{{{head}[".encode(), f"{features.value}]{foot}}}\n".encode()

    def _lone(self, feature: str) -> str:
        if not feature:  # it was rejected
            return joined(self._labelled(members('{"type": "FeatureCollection", "features": []}')))
        parts = members(feature)
        if self.document.is_bare and not self.fresh:
            parts = members(parts[-1].value)
        return joined(self._labelled(parts))

    def _labelled(self, parts: list[Member]) -> list[Member]:
        """The outermost object's members, with its name and CRS."""
        if self.spec.layer:
            _put(parts, "name", spelled(self.spec.layer))
        has_crs = any(member.name == "crs" for member in parts)
        if self.relabelled if has_crs else not is_default(self.reference):
            _put(parts, "crs", self.crs)
        # GDAL would round the next edit to a resolution that was meant for other units.
        return [member for member in parts if not (self.relabelled and member.name in RESOLUTIONS)]


def _put(parts: list[Member], name: str, value: str) -> None:
    """In its place or, if it is new, before the features, where readers that stream look for it."""
    names = [member.name for member in parts]
    if name in names:
        parts[names.index(name)].value = value
        return
    at = names.index("features") if "features" in names else len(parts) - 1
    indent = parts[at].lead[: parts[at].lead.index('"')]
    parts.insert(at, Member(name, f"{indent}{spelled(name)}: ", value))
