"""What becomes of bad rows: they stop the run, or go to a file beside the output."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...formats.csv.joining import join_rows
from ...formats.table.arrow import from_numpy, from_texts
from ...formats.table.batch import Batch
from ...formats.table.cells import as_text
from ...formats.table.source import Source
from ...schemas.basics.diagnostics import DataError, data_error
from ...steps.protocol import Table

SUFFIX = ".rejected.csv"
SHOWN = 50  # in a report


class RejectedRow(NamedTuple):
    place: str
    step: str
    reason: str


@dataclass
class BadRows:
    """Those of one pass over a table. Without a file to go to, all are listed; with one, the first few."""

    table: Table
    path: Path | None
    shown: str
    listed: list[RejectedRow] = field(default_factory=list)

    def add(self, batch: Batch) -> None:
        source = self.table.source
        if not batch.rejected:
            return
        if not self.table.rejects:
            raise _first(source, batch)
        if self.path:
            _append(self.path, source, batch)
        if self.path is None or len(self.listed) < SHOWN:
            bad = sorted(batch.rejected.items())[: SHOWN if self.path else None]
            self.listed += [
                RejectedRow(source.place(batch.layer, int(batch.rows[i])), r.step, r.reason) for i, r in bad
            ]

    @property
    def help(self) -> str:
        if self.path is None:
            return f"the first is {self.listed[0].place}: {self.listed[0].reason}"
        return f"they are in {self.shown}, each with its reason."


def _first(source: Source, batch: Batch) -> DataError:
    position = min(batch.rejected)
    bad = batch.rejected[position]
    message = f"{source.place(batch.layer, int(batch.rows[position]))}, {bad.step}: {bad.reason}"
    help = f"{bad.help}\nTo set bad rows aside and go on, add `on_error: reject` to the `read` step.".strip()
    return data_error(bad.code, message, help)


def _append(path: Path, source: Source, batch: Batch) -> None:
    """Add the batch's bad rows, with the cells they were read with."""
    positions = sorted(batch.rejected)
    bad = [batch.rejected[position] for position in positions]
    names = ["row", "step", "reason"]
    columns = [
        as_text(from_numpy(batch.rows[positions])),
        from_texts(r.step for r in bad),
        from_texts(r.reason for r in bad),
    ]
    if batch.layer:
        names.append("layer")
        columns.append(from_texts([batch.layer] * len(bad)))
    for index, name in enumerate(source.columns):
        names.append(f"input_{name}" if name in names[:4] else name)
        columns.append(source.cell_texts(batch, index, ".").take(from_numpy(np.array(positions))))
    with path.open("ab") as file:
        if not file.tell():
            file.write(join_rows([from_texts([name]) for name in names], ",", "\n"))
        file.write(join_rows(columns, ",", "\n"))
