"""Builds the run record."""

import json
import platform
import re
import sqlite3
import sys
from collections.abc import Callable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pyproj

from ..schemas.diagnostics import DatumflowError, Diagnostic
from ..schemas.quantities import Text
from ..schemas.record import FileEntry, Message, Record, Rows, StepEntry, WorkflowEntry
from ..steps.context import StandIn
from .explaining import result_crs, step_parameters
from .hashing import relative
from .loading import Job
from .parameters import is_frame, parameter_in
from .planning import Bound


def build_record(
    job: Job,
    steps: Sequence[Bound],
    folder: Path,
    inputs: list[FileEntry],
    outputs: list[FileEntry],
    rows: Mapping[str, int],
    error: DatumflowError | None = None,
) -> Record:
    file, message = job.file, _messages(job, folder)
    return Record(
        status="failed" if error else "ok",
        workflow=WorkflowEntry(
            name=file.model.name,
            path=relative(file.path, folder) if file.path else None,
            recipe=file.recipe,
            sha256=file.sha256,
            params=_parameters(job, folder),
            set_by_caller=sorted(job.values.values.keys() - job.values.defaulted),
        ),
        versions=_versions(steps),
        inputs=inputs,
        grids=[],
        outputs=outputs,
        rows=Rows(**rows),
        warnings=[message(warning) for step in steps for warning in step.context.warnings],
        errors=[message(diagnostic) for diagnostic in (error.diagnostics if error else ())],
        steps=[_step(step, folder) for step in steps],
    )


def as_json(record: Record) -> str:
    return json.dumps(record.model_dump(mode="json"), indent=2, ensure_ascii=False) + "\n"


def _step(step: Bound, folder: Path) -> StepEntry:
    crs = result_crs(step)
    return StepEntry(
        type=step.node.type,
        id=step.node.id,
        parameters=step_parameters(step, lambda path: relative(path, folder)),
        crs=crs.label if crs else None,
        engine=step.planned.engine if step.planned else None,
        results=step.context.results,
    )


def _parameters(job: Job, folder: Path) -> dict[str, Any]:
    paths = {
        parameter_in(raw.get(key))
        for raw, node in zip(job.file.model.steps, job.nodes, strict=True)
        for key, value in node.spec or ()
        if isinstance(value, Path)
    }

    def recorded(name: str, value: Any) -> Any:
        if is_frame(value) or isinstance(value, StandIn):
            return "<frame>"
        return relative(value.as_path(), folder) if name in paths and isinstance(value, Text) else value

    return {name: recorded(name, value) for name, value in job.values.values.items()}


def _messages(job: Job, folder: Path) -> Callable[[Diagnostic], Message]:
    """Messages name files as the user did. In the record they must not depend on the working directory."""
    paths = {str(v): relative(v, folder) for node in job.nodes for _, v in node.spec or () if isinstance(v, Path)}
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
