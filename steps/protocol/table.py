"""A table as the plan knows it: a source, the stages its rows will pass, and the layout they end with."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from ...formats.table.batch import Batch
from ...formats.table.ends import Chunk, Source
from ...formats.table.layout import Layout
from ...geodesy.points import Points
from ...geodesy.reference.crs import Crs
from ...schemas.files import AreaPolicy
from .tally import Tally

Move: TypeAlias = Callable[[Any, Batch], Points]


@dataclass(frozen=True, eq=False)
class Stage:
    """One step's work on each batch. `apply` runs on several threads, so it changes only its arguments."""

    step: str
    apply: Callable[[Batch, Tally], None]
    finish: Callable[[Tally], None] | None = None
    needs_cells: bool = False


@dataclass(frozen=True)
class Link:
    """One move of the coordinates, in the forms that checks and exports need."""

    step: str
    source: Crs
    target: Crs
    forward: Move
    backward: Move
    pipeline: list[str]  # PROJ steps, in radians and metres; empty if PROJ has none for it
    peer: Callable[[Any], Points] | None = None  # the same move by PROJ alone, where that is a second opinion


class Unopened(Source):
    """Stands for a file that is missing or not yet named, so that later steps can still be checked."""

    name, columns = "the input", ()

    def chunks(self, size: int, with_cells: bool) -> Iterator[Chunk]:
        raise AssertionError("a plan with an unopened file is never run")


@dataclass(frozen=True)
class Table:
    source: Source
    layout: Layout
    stages: tuple[Stage, ...] = ()
    area: AreaPolicy = "warn"
    rejects: bool = False  # whether bad rows are set aside, rather than stopping the run
    heights_stated: bool = False
    links: tuple[Link, ...] = ()  # since the points were read or made

    @property
    def crs(self) -> Crs:
        assert self.layout.crs is not None
        return self.layout.crs

    @property
    def is_open(self) -> bool:
        return not isinstance(self.source, Unopened)

    def then(self, stage: Stage, **layout: Any) -> "Table":
        return replace(self, stages=(*self.stages, stage), layout=replace(self.layout, **layout))
