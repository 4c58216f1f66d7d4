"""A computation sheet: each row's values, one to a line, with what each of them is."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...formats.table.batch import Batch
from ...formats.table.layout import Layout
from ...formats.table.output import Output
from ...geodesy.points import Points
from ...geodesy.reference.crs import Crs
from ...schemas.basics.angles import AngleUnit
from ...schemas.files import WriteStep


class Sheet:
    def __init__(self, layout: Layout, meanings: Mapping[str, str], angle_unit: AngleUnit) -> None:
        spec = WriteStep.model_validate({"path": "sheet", "angle_unit": "gon" if angle_unit == "gon" else "dms"})
        self.output, self.meanings = Output(layout, spec, spatial=False), meanings

    def stations(self, ids: Sequence[str], points: Points, crs: Crs) -> str:
        east, north = crs.axes.to_file(*points.ordinates()[:2])
        lines = [f"  {name:<26}{e:>22.4f}{n:>18.4f}\n" for name, e, n in zip(ids, east, north, strict=True)]
        return f"{'Known stations':<28}{'easting':>22}{'northing':>18}\n{''.join(lines)}"

    def rows(self, batch: Batch) -> str:
        columns = [cells.to_pylist() for cells in self.output.columns(batch, ".")]
        # Coordinates come last, after the values that they follow from.
        order = sorted(enumerate(self.output.slots), key=lambda pair: pair[1].ordinate is not None)
        blocks = []
        for index, row in enumerate(batch.rows[batch.accepted()].tolist()):
            lines = (self._line(slot.name, columns[i][index]) for i, slot in order if columns[i][index])
            blocks.append(f"\nRow {row}\n{''.join(lines)}")
        return "".join(blocks)

    def results(self, results: Mapping[str, Any]) -> str:
        lines = [self._line(name, f"{value:.4f}") for name, value in results.items() if isinstance(value, float)]
        for name, entries in results.items():
            for entry in entries if isinstance(entries, list) else ():
                cells = (
                    f"{key} {value:.4f}" if isinstance(value, float) else f"{key} {value}"
                    for key, value in entry.items()
                )
                lines.append(f"  {name}: {', '.join(cells)}\n")
        return f"\nResults, with lengths in metres\n{''.join(lines)}" if lines else ""

    def _line(self, name: str, value: str) -> str:
        return f"  {name:<26}{value:>22}   {self.meanings.get(name, '')}".rstrip() + "\n"
