import time
from pathlib import Path
from typing import Annotated

import typer

from .options import (
    Agency,
    Case,
    CrossCheck,
    Force,
    Junit,
    Language,
    PrintRecord,
    RecordPath,
    ReportPath,
    Signatory,
    Threads,
    parameters_of,
)
from .run import Flags, run_plan
from .terminal import say


def migrate(
    source: Annotated[str, typer.Argument(help="The file to move.")],
    target: Annotated[str, typer.Argument(help="The file to write. Its extension says the format.")],
    to: Annotated[str, typer.Option(metavar="CRS", help="The new CRS: a code, an exact EPSG name, or WKT.")],
    from_crs: Annotated[
        str | None, typer.Option("--from", metavar="CRS", help="The file's CRS, if it does not say.")
    ] = None,
    operation: Annotated[
        list[str] | None,
        typer.Option(metavar="CODE", help="The EPSG operation; repeat it for a chain. Without it, they are listed."),
    ] = None,
    grids: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Where the operation's grids are.")] = None,
    save_workflow: Annotated[
        Path | None, typer.Option(metavar="FILE.yaml", help="Also save it as a workflow, to keep or to add to.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="STEP.KEY=VALUE", help="Give a key of `read` or `write`, as in read.sheet=Lotes."
        ),
    ] = None,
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
    """Move one file to another CRS, with no workflow file."""
    from ..execution.head_start import start_on

    start_on([str(source)])
    from ..execution.choices import plan_migration
    from ..workflow.migration import Migration

    started, signature = time.monotonic(), {"agency": agency, "case": case, "signatory": signatory}
    flags = Flags(force, print_record, threads, record, cross_check, report_path, language, junit, signature)
    codes = [code.strip() for given in operation or () for code in given.strip("[]").split(",")]
    migration = Migration(source, target, to, from_crs, codes, grids, parameters_of(settings))
    plan = plan_migration(
        migration, [*flags.words(), *(["--save-workflow", str(save_workflow)] if save_workflow else [])]
    )
    if save_workflow:
        migration.require_room(save_workflow, plan, force)
    run_plan(plan, flags, started)
    if save_workflow:
        migration.save(save_workflow)
        say(f"saved the workflow as {save_workflow}")
