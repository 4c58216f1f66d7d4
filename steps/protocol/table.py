"""A table as the plan knows it: a source, the stages its rows will pass, and the layout they end with."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, TypeAlias

from ...formats.table.layout import Layout
from ...formats.table.source import Chunk, Source
from ...geodesy.ellipsoid import Ellipsoid
from ...geodesy.fitting.fit import Fit
from ...geodesy.reference.area import Area
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.reference import Heights, Reference
from ...schemas.files import AreaPolicy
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
    """What a fit yields. Its ends are known at once, and its values when the run reaches it."""

    source: Crs
    target: Crs
    kind: Literal["spatial", "plane", "surface"]
    heights: tuple[Heights, Heights] | None = None  # the ends of a fit of heights, which moves no position
    epochs: tuple[float | None, float | None] = (None, None)  # of the source's points, and of the target's
    residuals: Table | None = None
    model: Later[Fit] = field(default_factory=Later[Fit])
    at_height_zero: bool = False  # whether it is a fit in space that is known to have had no heights

    @property
    def area(self) -> Later[Area]:
        """Round the common points, unless they are on a site grid."""
        return self.model.then(lambda fit: fit.area or Area(-180, -90, 180, 90))

    @property
    def ends(self) -> tuple[str, str]:
        return (self.heights[0].name, self.heights[1].name) if self.heights else (self.source.label, self.target.label)


Result: TypeAlias = Ellipsoid | Reference | Table | Transformation
