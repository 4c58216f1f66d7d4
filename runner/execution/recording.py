"""Builds the run record."""

import json
import platform
import re
import sqlite3
import sys
from collections.abc import Callable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path

import pyproj

from ...schemas.basics.diagnostics import DatumflowError, Diagnostic
from ...schemas.basics.quantities import Text
from ...schemas.record import FileEntry, Message, Record, Rows, StepEntry, WorkflowEntry
from ...steps.protocol.context import StandIn
from ..cli.explain import result_crs, step_parameters
from ..workflow.loading import Job
from ..workflow.parameters import is_frame
from ..workflow.planning import Bound
from .hashing import relative


def build_record(
    job: Job,
    steps: Sequence[Bound],
    folder: Path,
    files: Mapping[str, list[FileEntry]],
    rows: Mapping[str, int],
    error: DatumflowError | None = None,
) -> Record:
    """`files` has the inputs, grids and outputs."""
    message = _messages(steps, folder)
    return Record(
        status="failed" if error else "ok",
        workflow=workflow_entry(job, folder),
        versions=_versions(steps),
        inputs=files["inputs"],
        grids=files["grids"],
        outputs=files["outputs"],
        rows=Rows(**rows),
        warnings=[message(warning) for warning in warnings_of(steps)],
        errors=[message(diagnostic) for diagnostic in (error.diagnostics if error else ())],
        checks=[check for step in steps for check in step.context.checks],
        steps=[_step(step, folder) for step in steps],
    )


def workflow_entry(job: Job, folder: Path) -> WorkflowEntry:
    file, values = job.file, job.values.values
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
        set_by_caller=sorted(values.keys() - job.values.defaulted),
    )


def warnings_of(steps: Sequence[Bound]) -> list[Diagnostic]:
    return list(dict.fromkeys(warning for step in steps for warning in step.context.warnings))


def as_json(record: Record) -> str:
    return json.dumps(record.model_dump(mode="json"), indent=2, ensure_ascii=False) + "\n"


def _step(step: Bound, folder: Path) -> StepEntry:
    crs = result_crs(step)
    return StepEntry(
        number=step.node.number,
        type=step.node.type,
        id=step.node.id,
        parameters=step_parameters(step, lambda path: relative(path, folder)),
        crs=crs.label if crs else None,
        engine=step.planned.engine if step.planned else None,
        results=step.context.results,
    )


def _messages(steps: Sequence[Bound], folder: Path) -> Callable[[Diagnostic], Message]:
    """Messages name files as the user did. In the record they must not depend on the working directory."""
    paths = {str(v): relative(v, folder) for step in steps for _, v in step.node.spec or () if isinstance(v, Path)}
    names = "|".join(map(re.escape, sorted(paths, key=len, reverse=True))) or "(?!)"

    def portable(text: str) -> str:
        return re.sub(rf"(?<!\S)(?:{names})", lambda match: paths[match[0]], text)

    return lambda d: Message(code=d.code, message=portable(d.message), help=portable(d.help))


def _versions(steps: Sequence[Bound]) -> dict[str, str]:
    found = {"datumflow": version("datumflow"), "python": platform.python_version()}
    found |= {name: sys.modules[name].__version__ for name in ("numpy", "pyarrow", "pyproj")}
    found |= {
        "proj": pyproj.proj_version_str,
        "epsg": pyproj.database.get_database_metadata("EPSG.VERSION") or "",  # pyright: ignore[reportAttributeAccessIssue]
        "sqlite": sqlite3.sqlite_version,
    }
    # By what the workflow needs, not by what happens to be loaded, so that two runs agree.
    suffixes = {getattr(step.node.spec, "path", Path()).suffix.lower() for step in steps}
    if {step.node.type for step in steps} & {"optimize_projection", "fit_helmert"}:
        found["scipy"] = version("scipy")
    if suffixes & {".shp", ".geojson", ".json", ".fgb"}:
        import pyogrio

        found |= {"pyogrio": pyogrio.__version__, "gdal": pyogrio.__gdal_version_string__}
    return found
