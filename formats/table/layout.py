"""A table's layout, the batches it travels in, and the two ends of its journey."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...geodesy.arrays import Ints, Mask
from ...geodesy.points import Points
from ...geodesy.reference.crs import Crs, Kind
from ...schemas.basics.angles import AngleUnit
from ...schemas.basics.diagnostics import Diagnostic
from ...schemas.files import Heights
from .notation import Notation

if TYPE_CHECKING:
    import pyarrow as pa

    from ..geometry.wkb import Shapes

# What a computed column measures, which decides its decimals and units on output.
Measure: TypeAlias = Literal["length", "angle", "bearing", "arcsec", "ratio", "plain"]

# The roles of each kind of coordinates, in the order of `Points.ordinates`.
ORDINATES: dict[Kind, tuple[str, str, str]] = {
    "projected": ("easting", "northing", "height"),
    "geographic": ("longitude", "latitude", "height"),
    "geocentric": ("x", "y", "z"),
}


@dataclass(frozen=True)
class Geometry:
    """What a source says of its geometry before any is read."""

    only_points: bool = False
    has_z: bool = True
    has_m: bool = False


@dataclass(frozen=True)
class Layout:
    """All that is known of a table without reading its rows."""

    columns: tuple[str, ...]
    crs: Crs | None = None
    # The position of each role among the columns, as it was read. Those cells are never updated.
    roles: Mapping[str, int] = field(default_factory=dict)
    geometry: Geometry | None = None
    heights: Heights | Literal["orthometric"] | None = None  # None when there are none
    height_unit: float = 1.0
    angle_unit: AngleUnit | None = None
    notation: Notation = field(default_factory=Notation)
    computed: Mapping[str, Measure] = field(default_factory=dict)
    length_unit: float = 1.0  # metres per unit of the computed lengths
    coordinates_at: int | None = None  # where they go if no column held them; last by default

    @property
    def heights_change(self) -> bool:
        """Whether heights travel with the points, rather than pass as the file has them."""
        return self.heights in ("ellipsoidal", "orthometric")


@dataclass(frozen=True)
class Rejection:
    """Why a row is bad. `step` is filled in by the runner."""

    code: str
    reason: str
    help: str = ""
    step: str = ""


@dataclass
class Batch:
    """Consecutive rows. A bad row stays in place until the batch is written, so positions never shift."""

    cells: pa.Table
    rows: Ints  # as the user knows them: line numbers or feature ids
    layer: str = ""
    shapes: Shapes | None = None
    points: Points | None = None  # one for each row, or for each vertex of `shapes`
    rejected: dict[int, Rejection] = field(default_factory=dict)
    typed: list[list[Any]] | None = None  # a workbook's own values, for another workbook
    origin: Points | None = None  # the points before their first move

    def __len__(self) -> int:
        return len(self.rows)

    def owners(self, points: Ints) -> Ints:
        """The position of the row that each of these points belongs to."""
        if self.shapes is None:
            return points
        return np.searchsorted(self.shapes.first_vertex, points, side="right") - 1

    def per_point(self, values: NDArray[Any]) -> NDArray[Any]:
        """Each row's value, once for each of its points."""
        return values if self.shapes is None else np.repeat(values, np.diff(self.shapes.first_vertex))

    def reject(self, position: int, code: str, reason: str, help: str = "") -> None:
        self.rejected.setdefault(int(position), Rejection(code, reason, help))

    def reject_rows(self, bad: Mask, code: str, reason: Callable[[int], str], help: str = "") -> None:
        for position in np.flatnonzero(bad).tolist():
            if position not in self.rejected:
                self.reject(position, code, reason(position), help)

    def reject_points(self, bad: Mask, code: str, reason: Callable[[int], str], help: str = "") -> None:
        """Reject each row with a bad point; `reason` is given the first such point of the row."""
        points = np.flatnonzero(bad)
        positions, first = np.unique(self.owners(points), return_index=True)
        for position, point in zip(positions.tolist(), points[first].tolist(), strict=True):
            if position not in self.rejected:
                self.reject(position, code, reason(point), help)

    def accepted(self) -> Mask:
        good = np.ones(len(self), bool)
        good[list(self.rejected)] = False
        return good

    def empty(self) -> Mask:
        """The good rows that have no coordinates."""
        if self.shapes is not None:
            return (np.diff(self.shapes.first_vertex) == 0) & self.accepted()
        if self.points is None or self.points.complete():
            return np.zeros(len(self), bool)
        return ~self.points.defined() & self.accepted()


Chunk: TypeAlias = Callable[[], Batch]


class Source(ABC):
    """An open input. Opening reads only its header."""

    name: str
    columns: tuple[str, ...]
    files: tuple[Path, ...] = ()
    layers: tuple[str, ...] = ()
    geometry: Geometry | None = None
    crs: Crs | None = None  # the one the file declares
    warnings: tuple[Diagnostic, ...] = ()

    @abstractmethod
    def chunks(self, size: int, with_cells: bool) -> Iterator[Chunk]:
        """About `size` points at a time. Decoding is left to each chunk, so that threads can share it."""

    def settle(self, roles: Mapping[str, int], angular: bool) -> Notation:
        """Told which columns hold coordinates, say how numbers are written."""
        return Notation()

    def warn_of_single_precision(self, roles: Mapping[str, int], types: Sequence[object]) -> None:
        placing = [at for role, at in roles.items() if role not in ("id", "height")]
        if any(str(types[at]).lower() in ("float", "float32") for at in placing):
            message = f"{self.name} holds coordinates as 32-bit floats, which keep only about half a metre"
            self.warnings += (Diagnostic("single-precision", message, "use the original values.", severity="warning"),)

    def detected(self) -> dict[str, Any]:
        """What was found out about the file, under the names of the settings that would override it."""
        return {}

    def place(self, layer: str, row: int) -> str:
        return f"{self.name}, layer {layer}, feature {row}" if layer else f"{self.name}, row {row}"


class Made(Source):
    """Rows that a step computes as a whole. Its action sets `batch`."""

    def __init__(self, name: str, columns: Iterable[str], geometry: Geometry | None = None) -> None:
        self.name, self.columns, self.geometry = name, tuple(columns), geometry
        self.batch: Batch | None = None

    def chunks(self, size: int, with_cells: bool) -> Iterator[Chunk]:
        batch = self.batch
        assert batch is not None
        yield lambda: replace(batch, rejected={})


class Writer(ABC):
    """Turns batches into one output."""

    needs_cells = True
    spatial = True  # whether coordinates go into a geometry, rather than columns
    warnings: tuple[Diagnostic, ...] = ()

    @abstractmethod
    def encode(self, batch: Batch) -> Any:
        """The batch's good rows, ready to store. Called from several threads at once."""

    @abstractmethod
    def save(self, path: Path, parts: Iterable[Any]) -> None:
        """Store the encoded batches, in order. Other files may be put in the same folder."""
