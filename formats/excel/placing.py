"""Where in the input's sheet each of an output's columns goes, and which headers change."""

import re

from ..table.arrangement import Slot
from ..table.batch import Batch
from ..table.kept import unit_word
from ..table.layout import own_angle_unit
from ..table.measures import AngleColumn, LengthColumn
from ..table.parts import cells_at
from ..table.writer import Writer
from .restating import Target
from .source import ExcelSource
from .storing import is_computed, stored_columns
from .values import Value


class Placing:
    """Added columns go at the right, and one that is no longer needed is left empty."""

    def __init__(self, writer: Writer, source: ExcelSource) -> None:
        self.writer, self.source, self.width = writer, source, source.survey.width
        self.targets: list[Target] = []
        self.slots: list[int | None] = []  # for each target, the index of the slot that fills it
        self.places: list[int] = []  # each slot's column
        self.headers: dict[int, str] = {}  # by column, only those that change
        self.units: dict[int, str] = {}  # likewise, in a row of units
        vacated = set(range(len(source.columns)))
        for index, slot in enumerate(writer.output.slots):
            column = slot.at if slot.at is not None and slot.at in vacated else self.width
            self.width = max(self.width, column + 1)
            vacated.discard(column)
            self.places.append(column)
            if is_computed(writer, slot):
                self.targets.append(self._target(slot, column))
                self.slots.append(index)
            self._head(column, slot.name, self._unit(slot))
        needs_names = bool(source.package.related(source.part, "table"))  # a named table has no blank header
        for column in sorted(vacated):
            self.targets.append(Target(column, source.columns[column]))
            self.slots.append(None)
            self._head(column, f"column_{column + 1}" if needs_names else "", "")

    def values(self, batch: Batch) -> list[list[Value]]:
        """Each target's, for the good rows."""
        columns = stored_columns(self.writer, batch)
        return [[None] * len(columns[0]) if index is None else columns[index] for index in self.slots]

    def _target(self, slot: Slot, column: int) -> Target:
        layout, is_angle = self.writer.layout, isinstance(slot.form, AngleColumn)
        is_regridded = layout.crs and layout.read_as and layout.crs.kind != layout.read_as.crs.kind
        is_height = slot.ordinate == 2 and layout.roles.get("height") == column and self._kind != "geocentric"
        is_respelled = self._kind == "geographic" and self.writer.spec.angle_unit
        renewed = slot.ordinate is not None and not is_height and bool(is_regridded or is_respelled)
        sample = cells_at([row.cells for row in self.source.start.sample], column)
        has_commas = any("," in cell for cell in sample)
        is_packed = isinstance(slot.form, AngleColumn) and slot.form.unit == "packed_dms"
        return Target(column, slot.name, self._unit(slot), renewed, is_angle, "," if has_commas else ".", is_packed)

    @property
    def _kind(self) -> str | None:
        return self.writer.layout.crs and self.writer.layout.crs.kind

    def _unit(self, slot: Slot) -> str:
        reference = self.writer.layout.reference
        if slot.ordinate is None or reference is None:
            return ""
        crs = reference.crs
        if crs.kind == "geographic" and slot.ordinate < 2:
            unit = self.writer.spec.angle_unit or own_angle_unit(crs)
            return {"degree": "deg", "packed_dms": "DD.MMSS"}.get(unit, unit)
        if isinstance(slot.form, LengthColumn) and slot.form.by_header:
            return unit_word(slot.form.metres)
        is_height = slot.ordinate == 2 and crs.kind != "geocentric"
        return unit_word(abs(reference.height_scale) if is_height else crs.axes.unit)

    def _head(self, column: int, name: str, unit: str) -> None:
        start = self.source.start
        if start.header is None or self.source.columns[column : column + 1] == (name,):
            return
        if start.units and cells_at([start.units.cells], column) and (unit or not name or name.endswith(")")):
            stated = re.fullmatch(r"(.*) \(([^()]*)\)", name)
            name, self.units[column] = stated.groups() if stated else (name, unit)
        if start.header.cells[column : column + 1] != [name]:
            self.headers[column] = name
