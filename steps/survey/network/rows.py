"""A table held whole. One bad row spoils a network, so none can be set aside."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self, TypeVar

import numpy as np

from ....formats.table.batch import Batch
from ....formats.table.measures import AngleColumn, LengthColumn
from ....formats.table.roles import plain_name
from ....geodesy.arrays import Floats, Ints, Mask
from ....schemas.basics.diagnostics import DataError, data_error, excerpt, suggest
from ...protocol import Run, Table
from ..whole import held_whole

if TYPE_CHECKING:
    import pyarrow as pa

T = TypeVar("T")


@dataclass(frozen=True)
class Rows:
    table: Table
    at: Mapping[str, int]  # the column of each role that it has
    batch: Batch
    label: str

    @classmethod
    def load(cls, run: Run, table: Table, at: Mapping[str, int]) -> Self:
        if (whole := held_whole(run, table)) is None:
            raise data_error("no-rows", f"{table.source.name} has no rows", "check the file.")
        return cls(table, at, whole, run.findings.step)

    def __len__(self) -> int:
        return len(self.batch)

    def place(self, position: int) -> str:
        return self.table.source.place(self.batch.layer, int(self.batch.rows[position]))

    def error(self, position: int, code: str, reason: str, help: str) -> DataError:
        return data_error(code, f"{self.place(position)}, {self.label}: {reason}", help)

    def refuse(self, bad: Mask, code: str, reason: str, help: str) -> None:
        if bad.any():
            raise self.error(int(bad.argmax()), code, reason, help)

    def texts(self, role: str) -> list[str]:
        from ....formats.table.cells import names

        return names(self.batch, self.at[role]).to_pylist() if role in self.at else [""] * len(self)

    def choices(self, role: str, meanings: Mapping[str, T]) -> list[T]:
        """Whatever their case, accents and spaces."""
        texts, plain = self.texts(role), {plain_name(word): meaning for word, meaning in meanings.items()}
        found = {}
        for text in dict.fromkeys(texts):
            if plain_name(text) not in plain or (text and not plain_name(text)):
                reason = f"`{excerpt(text)}` is not a value of `{role}`" if text else f"`{role}` is empty"
                raise self.error(texts.index(text), "bad-cell", reason, suggest(text, filter(None, meanings), "values"))
            found[text] = plain[plain_name(text)]
        return [found[text] for text in texts]

    def numbers(self, role: str, chosen: Mask | None = None, form: LengthColumn | AngleColumn | None = None) -> Floats:
        """NaN where a cell is empty or not chosen. Angles are in degrees."""
        from ....formats.table.arrow import from_numpy
        from ....formats.table.cells import angles, lengths, numbers

        found, chosen = np.full(len(self), np.nan), np.ones(len(self), bool) if chosen is None else chosen
        if role not in self.at or not chosen.any():
            return found
        columns = form.positions if isinstance(form, AngleColumn) else (self.at[role],)
        part = Batch(self.batch.cells.select(columns).filter(from_numpy(chosen)), self.batch.rows[chosen])
        notation, positions = self.table.layout.notation, np.flatnonzero(chosen)
        if isinstance(form, AngleColumn):
            found[chosen] = angles(part, notation, replace(form, positions=tuple(range(len(columns)))))
        else:
            found[chosen] = lengths(part, 0, notation, form) if form else numbers(part, 0, notation)
        for position, bad in sorted(part.rejected.items()):
            raise self.error(positions[position], bad.code, bad.reason, bad.help)
        return found

    def lengths(self, role: str, units: Floats, chosen: Mask | None = None) -> Floats:
        """In metres, from each row's own unit."""
        found = np.full(len(self), np.nan)
        for unit in np.unique(units).tolist():
            rows = (units == unit) & (True if chosen is None else chosen)
            found[rows] = self.numbers(role, rows, LengthColumn(unit))[rows] * unit
        return found

    def padded(self, at: int, count: int) -> "pa.Array":
        """A column as it is, with blanks after it up to this count."""
        import pyarrow as pa

        cells, more = self.batch.cells.column(at).combine_chunks(), count - len(self)
        has_no_nulls = cells.type == pa.string() and not cells.null_count  # as in a text file
        return pa.concat_arrays(
            [cells, pa.array([""] * more, pa.string()) if has_no_nulls else pa.nulls(more, cells.type)]
        )

    def stations(self, role: str, numbers: dict[str, int]) -> Ints:
        """Their numbers, or −1 for an empty cell. A name that is new gets the next."""
        return np.array([numbers.setdefault(name, len(numbers)) if name else -1 for name in self.texts(role)], np.int64)
