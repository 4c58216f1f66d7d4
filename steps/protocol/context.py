"""What a step can ask of the workflow around it, and what it hands back."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from enum import Enum
from pathlib import Path
from typing import Any, Literal, Protocol, TypeAlias, TypeVar

from ...formats.table.batch import Batch
from ...formats.table.ends import Writer
from ...geodesy.ellipsoid import Ellipsoid
from ...geodesy.helmert import Helmert
from ...geodesy.plane import Plane
from ...geodesy.reference.area import Area
from ...geodesy.reference.crs import Crs, Kind
from ...geodesy.reference.definitions import check_projection, named_ellipsoid, parse_crs
from ...schemas.basics.diagnostics import (
    DataError,
    DatumflowError,
    Diagnostic,
    Invalid,
    Place,
    WorkflowError,
    excerpt,
    suggest,
)
from ...schemas.record import Check
from .table import Table


@dataclass(frozen=True)
class Transformation:
    source: Crs
    target: Crs
    values: Helmert | Plane
    area: Area | None = None  # round the points that it was fitted to
    residuals: Table | None = None


Result: TypeAlias = Ellipsoid | Crs | Table | Transformation
T = TypeVar("T")
_NOUNS: dict[type, str] = {
    Ellipsoid: "an ellipsoid",
    Crs: "a CRS",
    Table: "a table",
    Transformation: "a transformation",
}
# The steps that lead from one kind of coordinates to another.
_BRIDGES = {
    ("projected", "geographic"): "`- type: unproject`",
    ("projected", "geocentric"): "`- type: unproject` and `- type: to_geocentric`",
    ("geographic", "projected"): "`- type: project`",
    ("geographic", "geocentric"): "`- type: to_geocentric`",
    ("geocentric", "geographic"): "`- type: to_geographic`",
    ("geocentric", "projected"): "`- type: to_geographic` and `- type: project`",
}


class Unknown(Exception):
    """A step needs the result of one that could not be planned; that one's error says it all."""


class StandIn(Enum):
    """What a `path` can be besides a file or a frame."""

    UNSET = "a parameter with no value yet"
    MEMORY = "a frame to return"


class Run(Protocol):
    """The part of the runner that actions use."""

    def write(self, table: Table, writer: Writer, path: Path | None, context: "Context") -> None: ...

    def batches(self, table: Table, encode: Callable[[Batch], T], context: "Context") -> Iterator[T]:
        """Each batch after the table's stages, encoded. Its bad rows are still in place."""
        ...

    def staged(self, path: Path) -> Path:
        """Where to write one of the step's `outputs`."""
        ...


@dataclass(frozen=True)
class Planned:
    result: Result | None
    resolved: dict[str, Any] = field(default_factory=dict)  # shown beside the step's own parameters
    engine: Literal["native", "proj"] | None = None
    action: Callable[[Run], Result | None] | None = None  # may return a result to replace the planned one
    inputs: tuple[Path, ...] = ()
    grids: tuple[Path, ...] = ()
    outputs: tuple[Path, ...] = ()
    conclude: Callable[[], None] | None = None  # called when every table has been read
    provisional: bool = False  # whether the result only stands in for one that the action fits


@dataclass
class Scope:
    """The results so far. None stands for that of a step that could not be planned."""

    named: dict[str, Result | None] = field(default_factory=dict)
    tables: list[Table | None] = field(default_factory=list)
    reports: dict[str, dict[str, Any]] = field(default_factory=dict)  # each step's `results`, by id and by type
    # What the run wants besides the outputs:
    cross_check: bool = False
    pictures: bool = False


@dataclass
class Context:
    label: str
    scope: Scope
    locate: Callable[[str | None], Place]  # of one of the step's keys
    stand_in: Any = None
    kept: dict[str, Any] = field(default_factory=dict)  # survives from checking to running
    errors: list[DatumflowError] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)
    results: dict[str, Any] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    pictures: dict[str, Callable[[str], bytes]] = field(default_factory=dict)  # drawn on demand, by extension

    def warn(self, code: str, message: str, help: str = "") -> None:
        self.warnings.append(Diagnostic(code, message, help, self.locate(None), "warning"))

    def report(self, problem: Invalid) -> None:
        """Note an error and carry on, so that later steps are checked too."""
        self.errors.append(WorkflowError(self._placed(problem)))

    @contextmanager
    def about_file(self) -> Iterator[None]:
        """Rules broken in here depend on what a file holds, so they count as faults of the data."""
        try:
            yield
        except Invalid as problem:
            raise DataError(self._placed(problem)) from None

    def _placed(self, problem: Invalid) -> Diagnostic:
        return Diagnostic(problem.code, problem.message, problem.help, self.locate(problem.key))

    def named(self, name: str, wanted: type[T], key: str) -> T:
        """The result of an earlier step."""
        if name not in self.scope.named:
            known = (other for other, result in self.scope.named.items() if isinstance(result, wanted))
            raise Invalid(
                "unknown-id",
                f"no earlier step has the id `{name}`",
                suggest(name, known, "ids that fit"),
                key,
            )
        result = self.scope.named[name]
        if result is None:
            raise Unknown
        if not isinstance(result, wanted):
            message = f"`{name}` is {_NOUNS[type(result)]}, but `{key}` needs {_NOUNS[wanted]}"
            raise Invalid("wrong-type", message, f"give the id of a step that yields {_NOUNS[wanted]}.", key)
        return result

    def ellipsoid(self, name: str, key: str) -> Ellipsoid:
        if name in self.scope.named:
            return self.named(name, Ellipsoid, key)
        try:
            return named_ellipsoid(name)
        except ValueError as reason:
            help = suggest(name, ["GRS80", "WGS84", "intl", "clrk66", "bessel", *self.scope.named], "usual names")
            raise Invalid("unknown-ellipsoid", str(reason), help, key) from None

    def crs(self, name: str, key: str) -> Crs:
        if name in self.scope.named:
            return self.named(name, Crs, key)
        try:
            crs = parse_crs(name)
            if crs.kind == "projected":
                check_projection(crs)
        except ValueError as reason:
            help = suggest(name, self.scope.named)
            if not help.startswith("did you"):
                help = "give a code such as EPSG:5347, WKT, a PROJ string, or the id of an earlier `crs` step."
            raise Invalid("bad-crs", f"`{excerpt(name)}` is not a usable CRS: {reason}", help, key) from None
        return crs

    def table(self, name: str | None, key: str = "input") -> Table:
        if isinstance(fit := self.scope.named.get(name or ""), Transformation) and fit.residuals:
            return fit.residuals
        if name is not None:
            return self.named(name, Table, key)
        if not self.scope.tables:
            raise Invalid("no-table", "this step needs a table, and none comes before it", "add a `read` step first.")
        if (latest := self.scope.tables[-1]) is None:
            raise Unknown
        return latest

    def table_besides(self, name: str | None, other: Table) -> Table:
        """Like `table`, for a step that names another table too: the latest one that is not from its source."""
        rest = [table for table in self.scope.tables if table is None or table.source is not other.source]
        return self.table(name) if name or not rest else replace(self, scope=Scope(tables=rest)).table(None)

    def located(self, name: str | None, *kinds: Kind, key: str = "input") -> Table:
        """A table with coordinates: of one of these kinds, if any are given."""
        table = self.table(name, key)
        if table.layout.crs is None:
            if not table.is_open:
                raise Unknown
            message = f"this step needs coordinates, and {table.source.name} was read as a plain table"
            raise Invalid("no-coordinates", message, "give `crs` in its `read` step.", key)
        if kinds and table.crs.kind not in kinds:
            message = f"this step needs {' or '.join(kinds)} coordinates, and the table's are {table.crs.kind}"
            self.report(Invalid("wrong-kind", message, f"add {_BRIDGES[table.crs.kind, kinds[0]]} before it.", key))
        return table
