"""A plan in words: each step's resolved values, and what it yields."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ...geodesy.ellipsoid import Ellipsoid
from ...geodesy.reference.crs import Crs
from ...steps.protocol.context import Transformation
from ...steps.protocol.table import Table
from ..workflow.loading import Job
from ..workflow.planning import Bound, Plan


def step_parameters(step: Bound, show_path: Callable[[Path], str] = str) -> dict[str, Any]:
    spec = step.node.spec
    if spec is None:
        return {}
    values = spec.model_dump(mode="json", exclude={"id"})
    values |= {
        key: value.name if step.node.stand_in is not None else show_path(value)
        for key, value in spec
        if isinstance(value, Path)
    }
    values |= step.planned.resolved if step.planned else {}
    return {key: value for key, value in values.items() if value not in (None, {}, [], "")}


def result_crs(step: Bound) -> Crs | None:
    result = step.planned and step.planned.result
    return result.layout.crs if isinstance(result, Table) else result if isinstance(result, Crs) else None


def explain(job: Job, plan: Plan) -> Iterator[str]:
    model = job.file.model
    yield model.name or job.file.document.name
    for key, value in model.about or ():
        yield from [f"{key}: {value}"] * bool(value)
    if model.description:
        yield model.description.strip()
    for step in plan.steps:
        node = step.node
        engine = step.planned and step.planned.engine
        yield f"\n{node.number}. {node.type}{f' {node.id}' if node.id else ''}{f'  [{engine}]' if engine else ''}"
        for key, value in step_parameters(step).items():
            yield f"     {key}: {shown(value)}"
        yield f"   → {_result(step)}"


def _result(step: Bound) -> str:
    result, crs = step.planned and step.planned.result, result_crs(step)
    if step.node.children is not None:
        return "its steps follow"
    if isinstance(result, Transformation):
        return f"transformation from {result.source.label} to {result.target.label}"
    if isinstance(result, Ellipsoid):
        return "ellipsoid"
    if crs is None:
        return "plain table" if isinstance(result, Table) and result.is_open else "not known until every input is given"
    noun = "table" if isinstance(result, Table) else "CRS"
    datum = crs.datum.label if crs.datum.name is None else f"{crs.datum.name}, {crs.ellipsoid.label}"
    return f"{crs.kind} {noun}: {crs.label}; {datum}; {crs.axes.unit_name}"


def shown(value: Any, digits: int = 15) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {shown(item)}" for key, item in value.items() if item is not None) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(shown, value)) + "]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)
