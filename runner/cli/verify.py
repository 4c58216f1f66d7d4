from pathlib import Path
from typing import Annotated

import typer

from ...schemas.basics.diagnostics import CheckFailed, Diagnostic
from .terminal import say


def verify(
    record: Annotated[Path, typer.Argument(help="A .run.json file.")],
    rerun: Annotated[bool, typer.Option("--rerun", help="Also run again in a scratch folder, and compare.")] = False,
    tolerance: Annotated[float | None, typer.Option(min=0, help="In metres, where bytes differ; 0.0002.")] = None,
) -> None:
    """Check that a run's workflow, inputs, grids and outputs are as its record says."""
    from ..evidence import verification

    loaded = verification.load_record(record)
    findings = list(verification.check_files(loaded, record.parent))
    if rerun:
        findings += verification.rerun(loaded, record, verification.TOLERANCE if tolerance is None else tolerance)
    for finding in findings:
        if finding.sound:
            say(finding.text)
    if faults := [Diagnostic("not-verified", finding.text) for finding in findings if not finding.sound]:
        raise CheckFailed(*faults)
    say(f"{record} is verified", "green")
