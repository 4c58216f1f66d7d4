"""Builds the run record."""

import json
import platform
import re
import sqlite3
import sys
from collections.abc import Callable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple, TypeAlias

import pyproj

from ...schemas.basics.diagnostics import DatumflowError, Diagnostic
from ...schemas.basics.quantities import Text
from ...schemas.record import FileEntry, Message, Record, Rows, StepEntry, WorkflowEntry
from ...steps.protocol import Findings, StandIn
from ..workflow.job import Job
from ..workflow.parameters import is_frame
from ..workflow.planning import PlannedStep
from .hashing import relative

Reached: TypeAlias = Sequence[tuple[PlannedStep, Findings]]


class Files(NamedTuple):
    inputs: Sequence[FileEntry] = ()
    grids: Sequence[FileEntry] = ()
    outputs: Sequence[FileEntry] = ()


def build_record(
    job: Job,
    steps: Reached,
    folder: Path,
    files: Files,
    rows: Rows,
    error: DatumflowError | None = None,
) -> Record:
    message = _messages(steps, folder)
    return Record(
        status="failed" if error else "ok",
        workflow=workflow_entry(job, folder),
        versions=_versions(steps),
        inputs=list(files.inputs),
        grids=list(files.grids),
        outputs=list(files.outputs),
        rows=rows,
        warnings=[message(warning) for warning in warnings_of(steps)],
        errors=[message(diagnostic) for diagnostic in (error.diagnostics if error else ())],
        checks=[check for _, findings in steps for check in findings.checks],
        steps=[_step(step, findings, folder) for step, findings in steps],
    )


def workflow_entry(job: Job, folder: Path) -> WorkflowEntry:
    file, values = job.file, job.arguments.values
    paths = {name: value for name, value in values.items() if isinstance(value, Text) and value.is_path}
    params = {name: "<frame>" if is_frame(v) or isinstance(v, StandIn) else v for name, v in values.items()}
    return WorkflowEntry(
        name=file.model.name,
        about=file.model.about,
        path=relative(file.path, folder) if file.path else None,
        recipe=file.recipe,
        sha256=file.sha256,
        params=params | {name: relative(value.as_path(), folder) for name, value in paths.items()},
        paths=list(paths),
        set_by_caller=sorted(values.keys() - job.arguments.defaulted),
    )


def warnings_of(steps: Reached) -> list[Diagnostic]:
    return list(dict.fromkeys(warning for _, findings in steps for warning in findings.warnings))


def as_json(record: Record) -> str:
    return json.dumps(record.model_dump(mode="json"), indent=2, ensure_ascii=False) + "\n"


def _step(step: PlannedStep, findings: Findings, folder: Path) -> StepEntry:
    before, after = step.references
    return StepEntry(
        number=step.node.site.number,
        type=step.node.type,
        id=step.node.id,
        parameters=step.parameters(lambda path: relative(path, folder)),
        crs=step.reference.label if step.reference else None,
        before=before,
        after=after,
        engine=step.planned.engine if step.planned else None,
        results=findings.results,
    )


def _messages(steps: Reached, folder: Path) -> Callable[[Diagnostic], Message]:
    """Messages name files as the user did. In the record they must not depend on the working directory."""
    paths = {str(v): relative(v, folder) for step, _ in steps for _, v in step.node.spec or () if isinstance(v, Path)}
    names = "|".join(map(re.escape, sorted(paths, key=len, reverse=True))) or "(?!)"

    def portable(text: str) -> str:
        return re.sub(rf"(?<!\S)(?:{names})", lambda match: paths[match[0]], text)

    return lambda d: Message(code=d.code, message=portable(d.message), help=portable(d.help))


def _versions(steps: Reached) -> dict[str, str]:
    found = {"datumflow": version("datumflow"), "python": platform.python_version()}
    found |= {name: sys.modules[name].__version__ for name in ("numpy", "pyarrow", "pyproj")}
    found |= {
        "proj": pyproj.proj_version_str,
        "epsg": pyproj.database.get_database_metadata("EPSG.VERSION") or "",  # pyright: ignore[reportAttributeAccessIssue]
        "sqlite": sqlite3.sqlite_version,
    }
    # By what the workflow needs, not by what happens to be loaded, so that two runs agree.
    needed = {name for step, _ in steps if step.planned for name in step.planned.libraries}
    found |= {name: version(name) for name in sorted(needed - {"pyogrio"})}
    if "pyogrio" in needed:
        import pyogrio

        found |= {"pyogrio": pyogrio.__version__, "gdal": pyogrio.__gdal_version_string__}
    return found
