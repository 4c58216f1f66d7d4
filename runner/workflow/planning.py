"""Plan: each step of a `Job` is bound to the results before it, and every error that needs no rows is found."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...formats.paths import as_ours, same_file
from ...geodesy.reference.reference import Reference
from ...schemas.basics.diagnostics import DataError, DatumflowError, Diagnostic, Invalid, WorkflowError, placed
from ...schemas.basics.quantities import CrsReference
from ...schemas.record import Json, ReferenceEntry
from ...steps.protocol import Context, Later, Planned, Result, Scope, Table, Unknown, plan_step
from .advice import advised
from .describing import reference_entry
from .job import Job, Node
from .opening import WorkflowFile


@dataclass(frozen=True)
class PlannedStep:
    node: Node
    planned: Planned | None  # None if it, or a step that it needs, is wrong or waits for a parameter
    errors: tuple[DatumflowError, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()

    @property
    def result(self) -> Result | None:
        return self.planned.result if self.planned else None

    @property
    def reference(self) -> Reference | None:
        """That of what it yields."""
        if isinstance(result := self.result, Table) and result.branches:
            return None
        return (
            result.layout.reference if isinstance(result, Table) else result if isinstance(result, Reference) else None
        )

    @property
    def references(self) -> tuple[ReferenceEntry | None, ReferenceEntry | None]:
        """Those of the table that it takes, and of the one that it yields."""
        if not isinstance(table := self.result, Table) or table.branches:
            return None, None
        before = table.before if table.stages[-1].step == self.node.label else table.layout
        return before and reference_entry(before), reference_entry(table.layout)

    @property
    def reads_table(self) -> bool:
        return bool(self.node.step and self.node.step.reads_table)

    @property
    def writes_table(self) -> bool:
        return bool(self.node.step and self.node.step.writes_table)

    @property
    def inputs(self) -> list[Path]:
        # A table's file is safe from being written even when it is missing.
        named = self.node.files(self.node.step.reads) if self.node.step and (self.planned or self.reads_table) else []
        return [*named, *(self.planned.inputs if self.planned else ())]

    @property
    def outputs(self) -> list[Path]:
        return self.node.files(self.node.step.writes) if self.node.step and self.planned else []

    def parameters(self, show_path: Callable[[Path], str] = str) -> dict[str, Json]:
        """With defaults filled in, and what planning resolved. What the run has yet to fill is left out."""
        if (spec := self.node.spec) is None:
            return {}
        values = spec.model_dump(mode="json", exclude={"id"})
        for key, path in spec:
            if isinstance(path, Path):
                values[key] = show_path(path) if self.node.stand_in is None else path.name
        for key, value in self.planned.resolved.items() if self.planned else ():
            values[key] = value if not isinstance(value, Later) else value.value if value.is_filled else None
        return {key: value for key, value in values.items() if value not in (None, {}, [], "")}


@dataclass(frozen=True)
class Plan:
    job: Job
    steps: tuple[PlannedStep, ...]

    @property
    def inputs(self) -> list[Path]:
        return list(dict.fromkeys(path for step in self.steps for path in step.inputs))

    @property
    def grids(self) -> list[Path]:
        return list(dict.fromkeys(path for step in self.steps if step.planned for path in step.planned.grids))

    @property
    def outputs(self) -> list[Path]:
        """Tables before side files such as sheets, since the record goes beside the first."""
        return [path for step in sorted(self.steps, key=lambda step: not step.writes_table) for path in step.outputs]

    @property
    def protected(self) -> list[Path]:
        """What no run may overwrite."""
        return [*self.inputs, *self.grids, *filter(None, [self.job.file.path])]

    @property
    def workflow_errors(self) -> list[Diagnostic]:
        return [*self.job.errors, *self._errors(WorkflowError), *self._clashing_paths()]

    @property
    def data_errors(self) -> list[Diagnostic]:
        return list(self._errors(DataError))

    def advised(self, diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
        return advised(diagnostics, [step.node for step in self.steps])

    def _errors(self, kind: type[DatumflowError]) -> Iterator[Diagnostic]:
        for step in self.steps:
            for error in step.errors:
                yield from placed(error.diagnostics, step.node.site.locate("path")) if isinstance(error, kind) else ()

    def _clashing_paths(self) -> Iterator[Diagnostic]:
        inputs, written = self.protected, []
        for step in self.steps:
            for path in step.outputs:
                place = step.node.site.locate("path")
                if any(same_file(path, other) for other in inputs):
                    help = "an input is never overwritten; write to another path. "
                    help += "A later step can take a table by `input`."
                    yield Diagnostic("overwrites-input", f"{path} is also an input", help, place)
                elif any(same_file(path, other) for other in written):
                    yield Diagnostic(
                        "repeated-output", f"{path} is written twice", "give each output its own path.", place
                    )
                written.append(path)


def plan(job: Job) -> Plan:
    return Plan(job, tuple(_plan_all(job.nodes, Scope())[0]))


def _plan_all(nodes: Sequence[Node], scope: Scope) -> tuple[list[PlannedStep], Scope]:
    steps: list[PlannedStep] = []
    ids: set[str | None] = set()
    for node in nodes:
        steps.append(_plan_one(node, scope, repeats_id=node.id is not None and node.id in ids))
        ids.add(node.id)
        if node.included:
            inner, after = _plan_all(node.included.nodes, scope)
            steps += inner
            scope = _leaving(node, scope, after)
        scope = _with_result(scope, node, steps[-1])
    return steps, scope


def _plan_one(node: Node, scope: Scope, repeats_id: bool) -> PlannedStep:
    context, planned = Context(node.label, scope, node.site.locate, node.stand_in), None
    try:
        if node.included:
            planned = _included(node.included.file)
        elif node.step and node.spec:
            # First, so that a mistyped code is reported even when an earlier error hides the step's table.
            for key in node.spec.keys_marked(CrsReference):
                if (name := getattr(node.spec, key)) is not None:
                    context.reference(name, key)
            planned = plan_step(node.step, node.spec, context)
    except Invalid as problem:
        context.report(problem)
    except (DatumflowError, OSError) as error:
        context.errors.append(as_ours(error))
    except Unknown:
        pass
    if repeats_id:
        context.report(Invalid("repeated-id", f"an earlier step has the id `{node.id}`", "rename one.", "id"))
    return PlannedStep(node, planned, tuple(context.errors), tuple(context.warnings))


def _included(file: WorkflowFile) -> Planned:
    """Only says where the steps that follow came from."""
    about = file.model.about and file.model.about.model_dump(exclude_none=True)
    resolved = {"name": file.model.name, "about": about, "sha256": file.sha256, "params": None}
    return Planned(
        None,
        resolved | {"workflow": file.path.name if file.path else file.recipe},
        inputs=(file.path,) if file.path else (),
    )


def _leaving(include: Node, outer: Scope, inner: Scope) -> Scope:
    """Included steps see the ids around them, and never replace one."""
    new = {
        f"{include.id}.{name}" if include.id else name: result
        for name, result in inner.results.items()
        if name not in outer.results or outer.results[name] is not result
    }
    return replace(inner, results={**outer.results, **{k: v for k, v in new.items() if k not in outer.results}})


def _with_result(scope: Scope, node: Node, last: PlannedStep) -> Scope:
    # A step that failed hides the tables before it, unless it would not have yielded one.
    result, yields = last.result, node.step.yields if node.step else Table
    may_be_table = not node.included and (yields is Table or (yields is None and last.planned is None))
    return Scope(
        {**scope.results, node.id: result} if node.id is not None else scope.results,
        (*scope.tables, result) if isinstance(result, Table) or (result is None and may_be_table) else scope.tables,
        {**scope.labels, **dict.fromkeys(filter(None, (node.type, node.id)), node.label)},
        {**scope.plain_results, node.label: node.step.plain_results if node.step else ()},
    )
