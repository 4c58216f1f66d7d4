"""Binds each step to the results before it, and finds every error that needs no rows to be read."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from ...formats.paths import file_error, same_file
from ...schemas.basics.diagnostics import DataError, DatumflowError, Diagnostic, Invalid, WorkflowError
from ...schemas.basics.model import StepSpec
from ...schemas.basics.quantities import CrsReference
from ...steps.protocol.context import Context, Planned, Result, Run, Scope, Unknown
from ...steps.protocol.table import Table
from ...steps.registry import step_module
from .loading import Job, Node

_YIELD_NO_TABLE = ("ellipsoid", "crs", "optimize_projection", "fit_helmert")


@dataclass
class Bound:
    node: Node
    context: Context
    planned: Planned | None = None


@dataclass
class Plan:
    steps: list[Bound]
    workflow_errors: list[Diagnostic]
    data_errors: list[Diagnostic]

    @property
    def inputs(self) -> list[Path]:
        return list(dict.fromkeys(path for step in self.steps if step.planned for path in step.planned.inputs))

    @property
    def grids(self) -> list[Path]:
        return list(dict.fromkeys(path for step in self.steps if step.planned for path in step.planned.grids))

    @property
    def outputs(self) -> list[Path]:
        """Tables before side files such as sheets, since the record goes beside the first."""
        steps = sorted(self.steps, key=lambda step: step.node.type != "write")
        return [path for step in steps if step.planned for path in step.planned.outputs]

    def raise_errors(self) -> None:
        found = sorted(self.workflow_errors + self.data_errors, key=lambda d: d.place.line if d.place else 0)
        if found:
            raise (WorkflowError if self.workflow_errors else DataError)(*dict.fromkeys(found))


def check(job: Job) -> Plan:
    plan = Plan(list(bind(job)), list(job.errors), [])
    for step in plan.steps:
        for error in step.context.errors:
            placed = [d if d.place else replace(d, place=step.node.locate("path")) for d in error.diagnostics]
            (plan.data_errors if isinstance(error, DataError) else plan.workflow_errors).extend(placed)
    plan.workflow_errors += _clashing_paths(job, plan)
    return plan


def bind(job: Job, run: Run | None = None, scope: Scope | None = None) -> Iterator[Bound]:
    """Plan the steps in order. Given a run, also carry out each one's action before planning the next."""
    return _bind(job.nodes, run, scope or Scope())


def _bind(nodes: list[Node], run: Run | None, scope: Scope) -> Iterator[Bound]:
    own: set[str] = set()
    for node in nodes:
        step = Bound(node, Context(node.label, scope, node.locate, node.stand_in, node.kept))
        step.planned = _plan(node, step.context)
        result = step.planned.result if step.planned else None
        yield step
        if run is not None:
            for error in step.context.errors:
                raise error
            if step.planned and step.planned.action:
                result = step.planned.action(run) or result
                step.planned = replace(step.planned, result=result)
        if node.children is not None:
            result = yield from _bind_included(node, run, scope)
        if node.id in own:
            step.context.report(Invalid("repeated-id", f"an earlier step has the id `{node.id}`", "rename one.", "id"))
        own |= {node.id} if node.id else set()
        _remember(step, scope, result)


def _bind_included(node: Node, run: Run | None, outer: Scope) -> Generator[Bound, None, Result | None]:
    """Included steps see the ids around them, and never replace one. Returns their last result."""
    inner, last = replace(outer, named=dict(outer.named)), None
    for last in _bind(node.children or [], run, inner):
        yield last
    for name, result in inner.named.items():
        if name not in outer.named or outer.named[name] is not result:
            outer.named.setdefault(f"{node.id}.{name}" if node.id else name, result)
    return last.planned.result if last and last.planned else None


def _plan(node: Node, context: Context) -> Planned | None:
    if node.spec is None:
        return None
    try:
        _check_crs_names(node.spec, context)
        return step_module(node.type).plan(node.spec, context)
    except Invalid as problem:
        context.report(problem)
    except DatumflowError as error:
        context.errors.append(error)
    except OSError as error:
        context.errors.append(file_error(error))
    except Unknown:
        pass
    return None


def _check_crs_names(spec: StepSpec, context: Context) -> None:
    """First, so that a mistyped code is reported even when an earlier error hides the step's table."""
    for key, field in type(spec).model_fields.items():
        marked = CrsReference in field.metadata or CrsReference.__name__ in repr(field.annotation)
        if marked and (name := getattr(spec, key)) is not None:
            context.crs(name, key)


def _remember(step: Bound, scope: Scope, result: Result | None) -> None:
    node = step.node
    if node.id is not None:
        scope.named[node.id] = result
    scope.reports |= dict.fromkeys(filter(None, (node.type, node.id)), step.context.results)
    if isinstance(result, Table) or (result is None and node.children is None and node.type not in _YIELD_NO_TABLE):
        scope.tables.append(result)


def _clashing_paths(job: Job, plan: Plan) -> Iterator[Diagnostic]:
    # A file that is missing is not among the plan's inputs, yet it must not be written either.
    named = [getattr(step.node.spec, "path", None) for step in plan.steps if step.node.type == "read"]
    inputs, written = [path for path in (*plan.inputs, *plan.grids, *named, job.file.path) if path], []
    for step in plan.steps:
        for path in step.planned.outputs if step.planned else ():
            place = step.node.locate("path")
            if any(same_file(path, other) for other in inputs):
                help = "an input is never overwritten; write to another path. A later step can take a table by `input`."
                yield Diagnostic("overwrites-input", f"{path} is also an input", help, place)
            elif any(same_file(path, other) for other in written):
                yield Diagnostic("repeated-output", f"{path} is written twice", "give each output its own path.", place)
            written.append(path)
