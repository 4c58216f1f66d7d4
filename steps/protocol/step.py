"""A type of step, what its planning yields, and what it may ask of the run."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Generic, Protocol, TypeVar

from ...formats.table.batch import Batch
from ...geodesy.projections.base import Engine
from ...schemas.basics.model import StepSpec
from ...schemas.record import Json
from .context import Context
from .findings import Findings
from .placeholders import Later
from .table import Result, Table
from .tally import Wanted

if TYPE_CHECKING:
    from pandas import DataFrame

Spec = TypeVar("Spec", bound=StepSpec)
T = TypeVar("T")


class Sink(Protocol[T]):
    """The part of a writer that the run drives."""

    needs_cells: bool
    only_appends: bool  # so that no byte of its file changes once it is written

    def encode(self, batch: Batch) -> T: ...

    def save(self, path: Path, parts: Iterable[T]) -> None: ...


class Run(Protocol):
    """The run, as one step's action sees it."""

    @property
    def findings(self) -> Findings: ...

    @property
    def wanted(self) -> Wanted: ...

    def findings_of(self, label: str) -> Findings:
        """Those of an earlier step."""
        ...

    def batches(self, table: Table, encode: Callable[[Batch], T]) -> Iterator[T]:
        """Each batch after the table's stages, encoded. Its bad rows are still in place."""
        ...

    def write(self, table: Table, sink: Sink[T], path: Path | None) -> int:
        """Returns how many rows went in. Without a path, the sink keeps them in memory."""
        ...

    def keep(self, frame: "DataFrame") -> None:
        """Hand a table to the caller."""
        ...

    def staged(self, path: Path) -> Path:
        """Where to write one of the step's files."""
        ...


@dataclass(frozen=True)
class Planned:
    result: Result | None
    resolved: Mapping[str, "Json | Later[Json]"] = field(default_factory=dict)  # shown beside its own parameters
    engine: Engine | None = None
    action: Callable[[Run], None] | None = None  # when the run reaches the step
    conclude: Callable[[Run], None] | None = None  # when every table has been read
    inputs: tuple[Path, ...] = ()  # besides those that its keys name
    grids: tuple[Path, ...] = ()
    libraries: tuple[str, ...] = ()  # besides the usual ones, for the record's versions
    provisional: bool = False  # whether the result is a placeholder


@dataclass(frozen=True)
class Step(Generic[Spec]):
    """`plan` checks a step against those before it, once. It reads no rows: stages and actions do."""

    schema: type[Spec]
    plan: Callable[[Spec, Context], Planned]
    yields: type[Result] | None = Table
    # The keys that name files:
    reads: tuple[str, ...] = ()
    writes: tuple[str, ...] = ()
    table_file: str | None = None  # the one that holds the table, whose place a frame may take
    plain_results: tuple[str, ...] = ()  # the names of those that have no unit, where `check` would expect one

    @property
    def reads_table(self) -> bool:
        return self.table_file in self.reads

    @property
    def writes_table(self) -> bool:
        return self.table_file in self.writes
