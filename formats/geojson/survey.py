"""GeoJSON has no header, so one pass over the file finds what a header would say."""

import re
from collections import defaultdict
from typing import Any

from ..geometry.wkb import POINT
from .crs import declared_name
from .document import Document
from .geometry import COLLECTION, Malformed, most_ordinates, objects, plain_point
from .properties import Values
from .text import MAX_DEPTH, Repeating, is_too_deep, whole

RESOLUTIONS = ("xy_coordinate_resolution", "z_coordinate_resolution")  # GDAL's, in the units of the CRS
_COMMON = {"type", "bbox", "crs"}
_OF_COLLECTION = {*_COMMON, *RESOLUTIONS, "features", "name"}
_OF_FEATURE = {*_COMMON, "id", "geometry", "properties"}
_OF_GEOMETRY = {False: {*_COMMON, "coordinates"}, True: {*_COMMON, "geometries"}}
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
_MOST_PARTS = 50  # so that neither memory nor the warnings grow with the file


class Survey:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.properties: defaultdict[str, Values] = defaultdict(Values)
        self.ids = Values()
        self.all_have_ids = True
        self.ids_are_repeated = True  # by a property called `id`
        self.types: set[int] = set()
        self.most_ordinates = 0
        self.parts: dict[tuple[str, str], None] = {}  # that no column holds
        self.crs_names: set[str | None] = set()  # None for geometries that have the file's
        self.plain_points: set[int] = set()  # their numbers of ordinates
        for feature, text in document.features():
            self._feature(feature, text)
        if self.plain_points:
            self.types.add(POINT)
            self.crs_names.add(None)
            self.most_ordinates = max(self.most_ordinates, *self.plain_points)
        if document.is_collection:
            self._other_members(document.values, _OF_COLLECTION, "the collection")
        if self.most_ordinates > 3:
            self._part("geometry", "file's fourth ordinate")

    def _feature(self, feature: dict[str, Any], text: str) -> None:
        properties, key = feature.get("properties") or {}, feature.get("id")
        for name, value in properties.items():
            self.properties[name].add(value)
        if key is None:
            self.all_have_ids = False
        else:
            self.ids.add(key)
            self.ids_are_repeated = self.ids_are_repeated and repr(key) == repr(properties.get("id"))
        self._other_members(feature, _OF_FEATURE, "features")
        if "crs" not in feature and (width := plain_point(feature.get("geometry"))):
            self.plain_points.add(width)
        elif feature.get("geometry") is not None:
            self._geometry(feature)
        if isinstance(properties, Repeating):
            self._part("properties", "file's first value of a property given twice")
        if len(text) > 2 * MAX_DEPTH and is_too_deep({**properties, None: key}, MAX_DEPTH + 1):
            raise self.document.scanner.too_deep()
        if "\\" in text and _SURROGATE.search(text):
            for name, value in (("id", key), *properties.items()):
                if any(isinstance(v, str) and whole(v) != v for v in (value if isinstance(value, list) else [value])):
                    self._part(name, "column's unpaired surrogate, whose escape stays as text,")

    def _geometry(self, feature: dict[str, Any]) -> None:
        try:
            found = objects(feature["geometry"])
            self.most_ordinates = max(self.most_ordinates, most_ordinates(found))
        except Malformed:  # its row is rejected when it is read
            return
        self.types.add(found[0][0])
        labels = [feature.get("crs")]
        for code, geometry in found:
            self._other_members(geometry, _OF_GEOMETRY[code == COLLECTION], "geometries")
            labels.append(geometry.get("crs"))
        if not labels[0] and not labels[1]:
            self.crs_names.add(None)
        if any(labels) and len(self.crs_names) < _MOST_PARTS:
            self.crs_names.update(declared_name(label, self.document.scanner.name) for label in labels if label)

    def _other_members(self, holder: dict[str, Any], known: set[str], of: str) -> None:
        if known.issuperset(holder) and "bbox" not in holder and "crs" not in holder:
            return
        for name, value in holder.items():
            if name not in known:
                self._part(name, f"foreign member of {of}")
            if (name not in known or name in _COMMON) and is_too_deep(value):
                raise self.document.scanner.too_deep()

    def _part(self, name: str, noun: str) -> None:
        self.parts[
            (whole(name), noun) if len(self.parts) < _MOST_PARTS else ("…", "file's every other foreign member")
        ] = None
