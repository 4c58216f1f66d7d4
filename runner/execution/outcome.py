"""What a run is asked for, and what it leaves."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from ...geodesy.compiling import Lack
from ...schemas.basics.diagnostics import DatumflowError, Diagnostic
from ...schemas.record import Record
from ...steps.protocol import Findings, Wanted
from ..workflow.advice import advised
from ..workflow.planning import PlannedStep
from .recording import warnings_of
from .rejects import RejectedRow

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Options:
    force: bool = False
    threads: int | None = None
    batch_size: int | None = None
    record: Path | None = None
    progress: Callable[[str, int], None] | None = None  # told each source's name and its rows so far
    wanted: Wanted = field(default_factory=Wanted)
    keeps_last: bool = False  # whether a workflow that writes no table gives its last as a frame


@dataclass(frozen=True)
class Outcome:
    record: Record
    record_path: Path | None
    steps: Sequence[tuple[PlannedStep, Findings]]  # those that the run reached
    first_rejected: Sequence[RejectedRow]
    error: DatumflowError | None = None
    frames: Mapping[str, "DataFrame"] = field(default_factory=dict)
    rejected: Sequence[RejectedRow] = ()  # those that had no file to go to
    lack: Lack | None = None  # why a large job ran without compiled kernels

    @property
    def warnings(self) -> list[Diagnostic]:
        return self.advised(warnings_of(self.steps))

    def advised(self, diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
        return advised(diagnostics, [step.node for step, _ in self.steps])
