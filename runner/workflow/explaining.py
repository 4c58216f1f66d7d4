"""A plan in words: each step's resolved values, and what it yields."""

from collections.abc import Callable, Iterator

from ...geodesy.ellipsoid import Ellipsoid
from ...schemas.basics.diagnostics import shown
from ...steps.protocol import Table, Transformation
from .describing import reference_words
from .planning import Plan, PlannedStep


def in_words(plan: Plan, translated: Callable[[str], str] = str, titled: Callable[[str], str] = str) -> Iterator[str]:
    """`translated` is for our own words, and `titled` for a workflow's. Keys and values stay as they are written."""
    model = plan.job.file.model
    yield titled(model.name) if model.name else plan.job.file.document.name
    for key, value in model.about or ():
        yield from [f"{key}: {value}"] * bool(value)
    if model.description:
        yield titled(model.description.strip())
    for step in plan.steps:
        node = step.node
        engine = step.planned and step.planned.engine
        yield f"\n{node.site.number}. {node.type}{f' {node.id}' if node.id else ''}{f'  [{engine}]' if engine else ''}"
        for key, value in step.parameters().items():
            yield f"     {key}: {shown(value)}"
        before, after = step.references
        if before and before != after:
            yield f"   ← {translated(reference_words(before))}"
        yield f"   → {translated(_result(step))}"


def _result(step: PlannedStep) -> str:
    result, reference, entry = step.result, step.reference, step.references[1]
    if step.node.included:
        return "its steps follow"
    if step.planned and result is None:
        return "a file"
    if isinstance(result, Transformation):
        start, end = result.ends
        return f"transformation from {start} to {end}"
    if isinstance(result, Ellipsoid):
        return "ellipsoid"
    if isinstance(result, Table) and result.branches:
        return "; ".join(f"{', '.join(layers)}: {table.reference.label}" for layers, table in result.branches.items())
    if reference is None:
        return "plain table" if isinstance(result, Table) and result.is_open else "not known until every input is given"
    crs = reference.crs
    noun = f"{crs.kind} table" if isinstance(result, Table) else f"{crs.kind} CRS"
    if crs.is_local:
        return f"{noun}: {reference_words(entry) if entry else reference.label}; no datum; {crs.axes.unit_name}"
    datum = crs.datum.label if crs.datum.name is None else f"{crs.datum.name}, {crs.ellipsoid.label}"
    return f"{noun}: {reference_words(entry) if entry else reference.label}; {datum}; {crs.axes.unit_name}"
