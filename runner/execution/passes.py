"""What one pass over a table counted, and what the passes of a run add up to."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...formats.table.source import Source
from ...schemas.record import Rows
from ...steps.protocol import Tally
from .streaming import Done


@dataclass(frozen=True)
class Pass:
    source: Source
    tallies: Sequence[Tally]  # one for each stage
    rows: int = 0
    rejected: int = 0
    empty: int = 0

    def plus(self, done: Done) -> "Pass":
        for total, tally in zip(self.tallies, done.tallies, strict=True):
            total.add(tally)
        return replace(
            self,
            rows=self.rows + len(done.batch),
            rejected=self.rejected + len(done.batch.rejected),
            empty=self.empty + done.empty,
        )

    @property
    def counts(self) -> dict[str, int]:
        return {"in": self.rows, "out": self.rows - self.rejected, "rejected": self.rejected, "empty": self.empty}


def add_up(passes: Sequence[Pass], written: Sequence[Pass]) -> Rows:
    """A row that several passes read, or reject, counts once."""
    first = {one.source: one for one in reversed(passes)}
    inputs = [one for source, one in first.items() if source.is_input]
    return Rows(
        read=sum(one.rows for one in inputs),
        written=sum(one.rows - one.rejected for one in written),
        rejected=sum(max(one.rejected for one in passes if one.source is source) for source in first),
        empty=sum(one.empty for one in inputs),
    )
