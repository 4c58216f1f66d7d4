"""Where a table's journey starts."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from ...geodesy.reference.definitions import parse_declared
from ...geodesy.reference.reference import Reference
from ...schemas.basics.diagnostics import Diagnostic, Invalid, excerpt, quoted
from ...schemas.record import Json
from .batch import Batch
from .fields import Field
from .layout import Geometry
from .notation import Notation

if TYPE_CHECKING:
    import pyarrow as pa

Chunk: TypeAlias = Callable[[], Batch]


class Warns:
    warnings: tuple[Diagnostic, ...] = ()

    def warn(self, warning: Diagnostic) -> None:
        self.warnings += (replace(warning, severity="warning"),)


class Source(Warns, ABC):
    """An open input. Opening reads only its header."""

    name: str
    columns: tuple[str, ...]
    files: tuple[Path, ...] = ()
    layers: tuple[str, ...] = ()
    groups: tuple[tuple[str, ...], ...] = ()  # the layers by their reference, if it is not the same for all
    geometry: Geometry | None = None
    reference: Reference | None = None  # the one that the file declares
    unusable_crs: str | None = None  # why there is none, if it declares one that cannot be used
    parts: tuple[tuple[str, str], ...] = ()  # what only a copy keeps, such as a foreign member: its name and its noun
    has_chords = False  # whether its arcs come with chords, for an output that cannot hold them
    is_input = True  # rather than rows that a step made

    @cached_property
    def fields(self) -> tuple[Field, ...]:
        """One for each column, and every batch's cells have these types. Finding them may take a scan of the file."""
        return tuple(map(Field, self.columns))

    @property
    def layer_columns(self) -> Sequence[Sequence[str]]:
        """For each layer that has columns of its own."""
        return [self.columns]

    @property
    def size(self) -> int:
        """About how many bytes there are to read."""
        return sum(path.stat().st_size for path in self.files if path.is_file())

    @abstractmethod
    def chunks(self, size: int, with_cells: bool) -> Iterator[Chunk]:
        """About `size` points at a time. Decoding is left to each chunk, so that threads can share it."""

    def cell_texts(self, batch: Batch, position: int, decimal: str) -> "pa.Array":
        """One of its own columns, as a text file is to have it."""
        from .arrow import column
        from .cells import as_text

        return as_text(column(batch.cells, position), decimal)

    def declare(self, definition: str | None, code: str | None = None, epoch: float | None = None) -> None:
        """Take the file's word for its reference."""
        try:
            if definition:
                self.reference = replace(parse_declared(definition, code), epoch=epoch)
        except ValueError as reason:
            self.unusable_crs = f"`{excerpt(definition)}`, which cannot be used: {reason}"

    def settle(self, roles: Mapping[str, int], angular: bool) -> Notation:
        """Told which columns hold coordinates, say how numbers are written."""
        return Notation()

    def warn_of_single_precision(self, roles: Mapping[str, int], types: Sequence[object]) -> None:
        placing = [at for role, at in roles.items() if role not in ("id", "height")]
        if any(str(types[at]).lower() in ("float", "float32") for at in placing):
            message = f"{self.name} holds coordinates as 32-bit floats, which keep only about half a metre"
            self.warnings += (Diagnostic("single-precision", message, "use the original values.", severity="warning"),)

    def detected(self) -> dict[str, Json]:
        """What was found out about the file, under the names of the settings that would override it."""
        return {}

    def place(self, layer: str, row: int) -> str:
        return f"{self.name}, layer {layer}, feature {row}" if layer else f"{self.name}, row {row}"


def require_one_layer(source: Source) -> None:
    if len(source.layers) > 1:
        help = f"choose one with `layers` in the `read` step: {quoted(source.layers)}."
        raise Invalid("several-layers", f"this needs one layer, and {source.name} gives several", help)
