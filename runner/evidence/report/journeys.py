"""The steps of a run, gathered into the files that it read and the journey of each to an output."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ....schemas.record import ReferenceEntry, StepEntry
from ....steps.protocol import Findings, Table
from ...execution.outcome import Outcome
from ...workflow.describing import reference_entry
from ...workflow.planning import PlannedStep

# All that a step says when it only changes the kind of coordinates.
_OF_A_CONVERSION = {"input", "crs", "method", "epoch", "epoch_column", "operations"}


def file_name(path: str) -> str:
    return path.replace("\\", "/").rpartition("/")[2]


@dataclass(frozen=True, eq=False)
class Done:
    """A step that the run reached."""

    step: PlannedStep
    findings: Findings
    entry: StepEntry

    @property
    def table(self) -> Table | None:
        return self.step.result if isinstance(self.step.result, Table) else None

    @property
    def file(self) -> str:
        return file_name(self.entry.parameters.get("path", ""))

    @property
    def references(self) -> list[ReferenceEntry]:
        """Several, for layers in different CRSs."""
        tables = (self.table.branches.values() or [self.table]) if self.table else []
        return [entry for table in tables if (entry := reference_entry(table.layout))]

    @property
    def operations(self) -> list[dict[str, Any]]:
        groups = [self.entry.parameters, *self.entry.parameters.get("by_layer", {}).values()]
        groups = [group for group in groups if isinstance(group, dict)]  # a reader gives each layer's CRS, as text
        return list({found["code"]: found for group in groups for found in group.get("operations", [])}.values())

    @property
    def is_survey(self) -> bool:
        return "stations" in self.entry.parameters

    @property
    def is_network(self) -> bool:
        return "worst_residuals" in self.entry.results

    @property
    def is_fit(self) -> bool:
        return bool(self.findings.residuals and self.findings.residuals.kind == "fit")

    @property
    def moves(self) -> bool:
        """Rather than only adding columns."""
        return bool(self.entry.engine and not self.is_survey and self.table and self.table.has_moved)

    @property
    def shifts(self) -> bool:
        """Whether it moves points by values from outside, which have an error of their own."""
        stated = self.entry.parameters.keys() - _OF_A_CONVERSION - {"by_layer"}
        return self.moves and bool(stated or self.operations)


@dataclass(frozen=True)
class Journey:
    """One table, and every file that it was written to."""

    start: Done
    way: Sequence[Done]
    ends: Sequence[Done]

    @property
    def has_moved(self) -> bool:
        return any(step.moves for step in self.way)


@dataclass(frozen=True)
class FileRows:
    name: str
    is_output: bool
    counts: Mapping[str, int]  # in, out, rejected and empty, as far as they are known
    layers: Mapping[str, int]


def reached(outcome: Outcome) -> list[Done]:
    return [Done(*pair, entry) for pair, entry in zip(outcome.steps, outcome.record.steps, strict=True)]


def journeys(steps: Sequence[Done]) -> list[Journey]:
    by_label, ends = {step.findings.step: step for step in steps}, {}
    for step in steps:
        if step.step.writes_table and step.table:
            ends.setdefault(tuple(dict.fromkeys(stage.step for stage in step.table.stages)), []).append(step)
    return [Journey(by_label[way[0]], [by_label[label] for label in way[1:]], last) for way, last in ends.items()]


def file_rows(steps: Sequence[Done], rows_read: Mapping[str, int]) -> list[FileRows]:
    reads = [(step, step.table.source) for step in steps if step.step.reads_table and step.table]
    writes = [step for step in steps if step.step.writes_table and "rows" in step.entry.results]
    written = {step.table.source: step.entry.results["rows"]["in"] for step in writes if step.table}
    names, found = Counter(source.name for _, source in reads), []
    for step, source in reads:
        # Two sheets of one workbook have one name, and so one count between them.
        count = written.get(source, rows_read.get(source.name) if names[source.name] == 1 else None)
        found.append(FileRows(step.file, False, {} if count is None else {"in": count}, {}))
    return found + [FileRows(step.file, True, step.entry.results["rows"], step.findings.layers) for step in writes]
