"""A table as the plan knows it: a source, the stages its rows will pass, and the layout they end with."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self, TypeAlias

from ...formats.table.layout import Layout
from ...formats.table.source import Chunk, Source
from ...geodesy.ellipsoid import Ellipsoid
from ...geodesy.helmert import Helmert
from ...geodesy.plane import Plane
from ...geodesy.reference.area import Area
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.reference import Reference
from ...schemas.files import AreaPolicy
from ...schemas.record import Json
from .placeholders import Later
from .stage import Link, Stage


class Unopened(Source):
    """Stands for a file that is missing or not yet named, so that later steps can still be checked."""

    name, columns = "the input", ()

    def chunks(self, size: int, with_cells: bool) -> Iterator[Chunk]:
        raise AssertionError("a plan with an unopened file is never run")


class Staged(NamedTuple):
    step: str  # its label
    stage: Stage
    layers: Collection[str] | None = None  # if it is for some of them only


@dataclass(frozen=True)
class Table:
    source: Source
    layout: Layout
    stages: tuple[Staged, ...] = ()
    area: AreaPolicy = "warn"
    rejects: bool = False  # whether bad rows are set aside, rather than stopping the run
    links: tuple[Link, ...] = ()  # since the points were read or made
    before: Layout | None = None  # what the step of its last stage was given
    vouched: tuple[Area, ...] = ()  # where a named operation says that its datum is used

    # For layers that were read in different CRSs:
    branches: "Mapping[tuple[str, ...], Table]" = field(
        default_factory=dict
    )  # the table of each group, until they agree
    routes: Mapping[str, tuple[Link, ...]] = field(default_factory=dict)  # each layer's moves before `links`

    def links_of(self, layer: str) -> tuple[Link, ...]:
        return (*self.routes.get(layer, ()), *self.links)

    @property
    def has_moved(self) -> bool:
        return bool(self.links) or any(self.routes.values())

    @property
    def reference(self) -> Reference:
        assert self.layout.reference is not None
        return self.layout.reference

    @property
    def crs(self) -> Crs:
        return self.reference.crs

    @property
    def is_open(self) -> bool:
        return not isinstance(self.source, Unopened)

    def then(self, step: str, stage: Stage, layout: Layout | None = None) -> "Table":
        before = self.before if not self.stages or self.stages[-1].step == step else self.layout
        return replace(self, stages=(*self.stages, Staged(step, stage)), layout=layout or self.layout, before=before)

    def meaning(self, step: str, reference: Reference) -> "Table":
        """The same numbers under another label."""
        if reference == self.layout.reference:
            return self
        return self.then(step, Stage(), replace(self.layout, reference=reference))


@dataclass(frozen=True)
class Transformation:
    """What a fit yields: values in space or in the plane."""

    source: Crs
    target: Crs
    spatial: Later[Helmert] | None
    plane: Later[Plane] | None
    area: Later[Area] = field(default_factory=Later[Area])  # round the points that it was fitted to
    stored: Later[Json] = field(default_factory=Later[Json])  # the values, as the record shows them
    residuals: Table | None = None
    epochs: tuple[float | None, float | None] = (None, None)  # of the source's points, and of the target's

    @classmethod
    def between(cls, source: Crs, target: Crs, in_plane: bool, residuals: Table | None = None) -> Self:
        return cls(source, target, None if in_plane else Later(), Later() if in_plane else None, residuals=residuals)


Result: TypeAlias = Ellipsoid | Reference | Table | Transformation
