"""Where a table's journey ends."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from ...geodesy.reference.reference import epoch_words
from ...schemas.basics.diagnostics import data_error
from ...schemas.files import WriteStep
from ..geometry.wkb import Shapes
from .batch import Batch
from .fields import Capacity, Loss
from .layout import Layout
from .source import Source, Warns

if TYPE_CHECKING:
    from pandas import DataFrame


Encoded = TypeVar("Encoded")


@dataclass(frozen=True)
class Order:
    """What one `write` step asks of a format."""

    spec: WriteStep
    layout: Layout
    source: Source
    capacity: Capacity = field(default_factory=Capacity)
    moved: bool = True  # whether any step has changed the coordinates


class TextForm(NamedTuple):
    """What another reader must be told of a text file."""

    separator: str = ","
    decimal: str = "."
    newline: str = "\n"
    encoding: str = "utf-8-sig"


class Writer(Warns, ABC, Generic[Encoded]):
    """Turns batches into one output."""

    needs_cells = True
    only_appends = False
    form = TextForm()
    copies = False  # whether the cells come from the input as they are, so that none can be lost
    # In a copy of a sheet, where each row keeps its number: the column of each of the output's slots.
    places: Sequence[int] | None = None
    also_moved: Collection[str] = ()  # the input's columns of other geometry, which move with the coordinates
    frame: "DataFrame | None" = None  # the result, if it stays in memory

    def __init__(self, order: Order, spatial: bool) -> None:
        """With `spatial`, coordinates go into a geometry rather than columns."""
        from .output import Output

        self.spec, self.layout, self.capacity, self.spatial = order.spec, order.layout, order.capacity, spatial
        self.output: Output = Output(order.layout, order.spec, spatial, order.source, order.capacity, self.lose)
        self.names = self.output.names  # arranging the columns also checks them
        self._parts = order.source.parts
        self.losses: set[Loss] = set()

    def lose(self, column: str, what: str) -> None:
        """Name a loss: in `__init__` if it can be known then, or else later, from any thread."""
        self.losses.add(Loss(column, what))

    def foreseen(self) -> set[Loss]:
        """The losses that are known before any row is read."""
        found = set(self.losses)
        if not self.copies:
            found |= self.output.retyped() | {Loss(name, f"this {noun} is left out") for name, noun in self._parts}
            if self.output.flattens:
                found.add(Loss("geometry", "arcs are chords, one for each degree"))
        epoch = self.layout.reference and self.layout.reference.fixed_epoch
        if epoch and self.spatial and not self.capacity.epoch:
            found.add(Loss("epoch", f"nothing says that the coordinates are at {epoch_words(epoch)}"))
        return found

    @abstractmethod
    def encode(self, batch: Batch) -> Encoded:
        """The batch's good rows, ready to store. Called from several threads at once."""

    @abstractmethod
    def save(self, path: Path, parts: Iterable[Encoded]) -> None:
        """Store the encoded batches, in order. Other files may be put in the same folder."""

    def require_storable(self, shapes: Shapes) -> None:
        """Geometry is never changed to fit a format."""
        for found, held, noun in (
            (shapes.curves, self.capacity.curves, "curves"),
            (shapes.has_m.any(), self.capacity.measures, "M values"),
        ):
            if found and not held:
                raise data_error(
                    "unsupported-geometry",
                    f"{self.spec.path}: this format cannot hold {noun}",
                    "write a GeoPackage instead.",
                )
