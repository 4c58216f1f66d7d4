"""The top of a GeoJSON file: a collection of features, a lone feature or a bare geometry."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from .geometry import code_of_type
from .text import Member, Repeating, Scanner, is_too_deep, joined


class Document:
    """One pass over the file. Its other attributes are whole once the features have been read."""

    def __init__(self, path: Path, encoding: str) -> None:
        self.scanner = Scanner(path, encoding)
        self.members: list[Member] = []  # of a collection, `features` holds only the space before its last bracket
        self.values: dict[str, Any] = {}
        self.is_collection = self.is_bare = False

    def features(self) -> Iterator[tuple[dict[str, Any], str]]:
        """Each with its text, and the space before that. A bare geometry is given a feature."""
        with closing(self.scanner) as scanner:
            scanner.space()
            for name, lead in scanner.names():
                if name in self.values:
                    raise scanner.damage(f"the member `{name}` is given twice")
                if name == "features" and scanner.peek() == "[" and self._type in ("", "featurecollection"):
                    self.is_collection, self.values[name] = True, None
                    self.members.append(member := Member(name, lead, ""))
                    yield from self._collected(member)
                else:
                    self.values[name], text = scanner.value()
                    self.members.append(member := Member(name, lead, text))
                    if name not in ("geometry", "coordinates") and is_too_deep(self.values[name]):
                        raise scanner.too_deep()
                member.tail = scanner.space()
            scanner.space()
            if scanner.peek():
                raise scanner.damage("there is more after the end of the first object", scanner.at)
            if not self.is_collection:
                yield self._lone()
            elif self._type != "featurecollection":
                raise scanner.damage("it has `features`, but its `type` is not `FeatureCollection`")

    @property
    def _type(self) -> str:
        return str(self.values.get("type", "")).lower()

    def _collected(self, member: Member) -> Iterator[tuple[dict[str, Any], str]]:
        scanner = self.scanner
        scanner.take("[")
        lead = member.value = scanner.space()
        if scanner.peek() == "]":
            scanner.take("]")
            return
        while True:
            feature, text = scanner.value()
            yield self._checked(feature), lead + text
            member.value = scanner.space()
            if scanner.take(",", "]") == "]":
                return
            for feature, text in scanner.values_at_hand():
                yield self._checked(feature), text
            lead = scanner.space()

    def _lone(self) -> tuple[dict[str, Any], str]:
        text = joined(self.members)
        if self._type == "feature":
            return self._checked(self.values), text
        if not code_of_type(self._type):
            raise self.scanner.damage("it is neither a collection with a list of `features`, a feature nor a geometry")
        self.is_bare = True
        return {"geometry": self.values}, f'{{"type": "Feature", "geometry": {text}}}'

    def _checked(self, feature: Any) -> dict[str, Any]:
        """Coordinates that were not found would be written unmoved, under the new CRS."""
        is_usual = type(feature) is dict and feature.get("type") == "Feature" and "geometry" in feature
        if is_usual and type(feature.get("properties")) is dict:
            return feature
        if isinstance(feature, Repeating):
            raise self.scanner.damage("this feature gives a member twice")
        if not isinstance(feature, dict) or str(feature.get("type", "Feature")).lower() != "feature":
            raise self.scanner.damage("this member of `features` is not a feature")
        if "geometry" not in feature and any(name.lower() in ("geometry", "coordinates") for name in feature):
            raise self.scanner.damage("this feature's coordinates are not in a member called `geometry`")
        if not isinstance(feature.get("properties") or {}, dict):
            raise self.scanner.damage("this feature's `properties` are not an object")
        return feature
