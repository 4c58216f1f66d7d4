"""The results of the steps so far, and how a step looks one up."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

from ...geodesy.ellipsoid import Ellipsoid
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.definitions import check_projection, named_ellipsoid, parse_reference
from ...geodesy.reference.reference import Reference
from ...geodesy.reference.registry import crs_names
from ...geodesy.reference.sites import PLAIN
from ...schemas.basics.diagnostics import Invalid, excerpt, suggest
from .table import Result, Table, Transformation

T = TypeVar("T")
_NOUNS: dict[type, str] = {
    Ellipsoid: "an ellipsoid",
    Reference: "a CRS",
    Table: "a table",
    Transformation: "a transformation",
}


class Unknown(Exception):
    """A step needs the result of one that could not be planned; that one's error says it all."""


class Branched(Exception):
    """A step took a table whose layers differ in CRS, so it must be planned for each."""

    def __init__(self, table: Table) -> None:
        self.table = table


@dataclass(frozen=True)
class Scope:
    """None stands for the result of a step that could not be planned."""

    results: Mapping[str, Result | None] = field(default_factory=dict)  # by id
    tables: tuple[Table | None, ...] = ()
    labels: Mapping[str, str] = field(default_factory=dict)  # of the latest step with each id or type
    plain_results: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by label

    def named(self, name: str, wanted: type[T], key: str) -> T:
        """The result of an earlier step."""
        if name not in self.results:
            known = (other for other, result in self.results.items() if isinstance(result, wanted))
            raise Invalid(
                "unknown-id",
                f"no earlier step has the id `{name}`",
                suggest(name, known, "ids that fit"),
                key,
            )
        result = self.results[name]
        if result is None:
            raise Unknown
        if not isinstance(result, wanted):
            message = f"`{name}` is {_noun(result)}, but `{key}` needs {_NOUNS[wanted]}"
            raise Invalid("wrong-type", message, f"give the id of a step that yields {_NOUNS[wanted]}.", key)
        return result

    def ellipsoid(self, name: str, key: str) -> Ellipsoid:
        if name in self.results:
            return self.named(name, Ellipsoid, key)
        try:
            return named_ellipsoid(name)
        except ValueError as reason:
            help = suggest(name, ["GRS80", "WGS84", "intl", "clrk66", "bessel", *self.results], "usual names")
            raise Invalid("unknown-ellipsoid", str(reason), help, key) from None

    def crs(self, name: str, key: str) -> Crs:
        return self.reference(name, key).crs

    def reference(self, name: str, key: str) -> Reference:
        if name in self.results:
            return self.named(name, Reference, key)
        try:
            found = parse_reference(name)
            if found.crs.kind == "projected":
                check_projection(found.crs)
        except ValueError as reason:
            help = suggest(name, [*self.results, PLAIN])
            if not help.startswith("did you") and " " in name and len(name) < 80 and "=" not in name:
                help = suggest(name, crs_names())
            if not help.startswith("did you"):
                help = (
                    "give a code such as EPSG:5347, its exact name, WKT, a PROJ string, "
                    "or the id of an earlier `crs` step."
                )
            raise Invalid("bad-crs", f"`{excerpt(name)}` is not a usable CRS: {reason}", help, key) from None
        return found

    def replacing(self, old: Table, new: Table) -> "Scope":
        results = {name: new if result is old else result for name, result in self.results.items()}
        return replace(self, results=results, tables=tuple(new if table is old else table for table in self.tables))

    def table(self, name: str | None, key: str = "input") -> Table:
        if (found := self._table(name, key)).branches:
            raise Branched(found)
        return found

    def _table(self, name: str | None, key: str) -> Table:
        if isinstance(fit := self.results.get(name or ""), Transformation) and fit.residuals:
            return fit.residuals
        if name is not None:
            return self.named(name, Table, key)
        if not self.tables:
            raise Invalid("no-table", "this step needs a table, and none comes before it", "add a `read` step first.")
        if (latest := self.tables[-1]) is None:
            raise Unknown
        return latest

    def table_besides(self, name: str | None, other: Table) -> Table:
        """Like `table`, for a step that names another table too: the latest one that is not from its source."""
        rest = [table for table in self.tables if table is None or table.source is not other.source]
        return self.table(name) if name or not rest else Scope(tables=tuple(rest)).table(None)


def _noun(result: Result) -> str:
    return next(noun for kind, noun in _NOUNS.items() if isinstance(result, kind))
