import time
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import typer

from .options import (
    Agency,
    Case,
    CrossCheck,
    Force,
    Junit,
    PrintRecord,
    RecordPath,
    ReportPath,
    Settings,
    Signatory,
    Threads,
    WorkflowName,
    parameters_of,
)
from .terminal import progress

if TYPE_CHECKING:
    from ..workflow.planning import Plan

from .options import Language


def run(
    workflow: WorkflowName,
    settings: Settings = None,
    force: Force = False,
    print_record: PrintRecord = False,
    threads: Threads = None,
    record: RecordPath = None,
    cross_check: CrossCheck = False,
    report_path: ReportPath = None,
    language: Language = "en",
    junit: Junit = None,
    agency: Agency = "",
    case: Case = "",
    signatory: Signatory = "",
) -> None:
    """Check a workflow, then run it."""
    from ..execution.head_start import start_on

    start_on(setting.partition("=")[2] for setting in settings or ())
    from ..workflow.loading import prepare

    started, signature = time.monotonic(), {"agency": agency, "case": case, "signatory": signatory}
    flags = Flags(force, print_record, threads, record, cross_check, report_path, language, junit, signature)
    run_plan(prepare(workflow, parameters_of(settings)), flags, started)


class Flags(NamedTuple):
    force: bool
    print_record: bool
    threads: int | None
    record: Path | None
    cross_check: bool
    report: Path | None
    language: str
    junit: Path | None
    signature: dict[str, str]

    def words(self) -> list[str]:
        """As they would be typed."""
        switches = {"force": self.force, "json": self.print_record, "cross-check": self.cross_check}
        values = {"threads": self.threads, "record": self.record, "report": self.report, "junit": self.junit}
        values |= {"language": self.language != "en" and self.language, **self.signature}
        words = [f"--{name}" for name, is_on in switches.items() if is_on]
        return words + [word for name, value in values.items() if value for word in (f"--{name}", str(value))]


def run_plan(plan: "Plan", flags: Flags, started: float) -> None:
    from ...steps.protocol import Wanted
    from ..evidence.papers import Papers, execute
    from ..execution.outcome import Options
    from ..execution.recording import as_json
    from .summary import summarise

    with progress() as advance:
        options = Options(
            flags.force, flags.threads, record=flags.record, progress=advance, wanted=Wanted(flags.cross_check)
        )
        outcome = execute(plan, options, Papers(flags.report, flags.junit, flags.language, flags.signature))
    summarise(outcome, time.monotonic() - started)
    if flags.print_record:
        typer.echo(as_json(outcome.record).encode(), nl=False)
    if outcome.error:
        raise outcome.error
