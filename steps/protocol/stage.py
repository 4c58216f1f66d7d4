"""The work that steps do on rows. It runs on several threads, so it changes only its arguments."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Generic, TypeVar

from ...formats.table.batch import Batch
from ...geodesy.arrays import Floats
from ...geodesy.points import Geocentric, Points
from ...geodesy.reference.crs import Crs
from .findings import Findings
from .tally import Tally

Start = TypeVar("Start", bound=Points)
End = TypeVar("End", bound=Points)


class Stage:
    """One step's work on each batch."""

    needs_cells: bool = False

    def apply(self, batch: Batch, tally: Tally) -> None:
        """Change the batch, reject its bad rows, and note in the tally what is to be reported."""

    def finish(self, tally: Tally, findings: Findings) -> None:
        """Report, once, from the tally of the whole table."""


@dataclass(frozen=True, eq=False)
class Link(ABC, Generic[Start, End]):
    """One move of the coordinates, in the forms that runs, checks and exports need."""

    source: Crs
    target: Crs

    @abstractmethod
    def forward(self, points: Start, batch: Batch) -> End: ...

    @abstractmethod
    def backward(self, points: End, batch: Batch) -> Start: ...

    @abstractmethod
    def pipeline(self) -> list[str]:
        """PROJ steps, in radians and metres; none if PROJ has none for it."""

    def peer(self, points: Start) -> Points | None:
        """The same move by PROJ alone, where that is a second opinion."""
        return None

    def drift(self, points: Geocentric) -> Floats | None:
        """What it adds to each point's velocity, if it is a change of frame that says."""
        return None

    def inspect(self, batch: Batch, before: Start, after: End, tally: Tally) -> None:
        """Sees each batch after the move."""

    def finish(self, tally: Tally, findings: Findings) -> None:
        """Reports what `inspect` noted."""

    @property
    def domain(self) -> str:
        """Why a point cannot be moved; completes "the point is …"."""
        return "outside the range in which this step can be computed"
