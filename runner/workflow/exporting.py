"""A workflow's coordinate chain as a PROJ pipeline."""

import numpy as np

from ...formats.table.batch import Batch
from ...geodesy.points import Geographic, at_height
from ...geodesy.reference import pipelines
from ...geodesy.reference.proj import ProjError
from ...schemas.basics.diagnostics import Diagnostic, WorkflowError
from ...steps.protocol import Link, Table
from .planning import Plan


def pipeline(plan: Plan, step_id: str | None) -> str:
    """Of the table that the step with this id yields; by default, of the last one that was moved."""
    missing = plan.job.arguments.missing
    if unchosen := [d for name, d in missing.items() if plan.job.file.model.params[name].choices]:
        raise WorkflowError(*unchosen)
    for step in plan.steps:
        if step.planned is None:
            raise WorkflowError(
                *missing.values(),
                _refusal(f"{step.node.label} is not known yet", "give its parameters and files."),
            )
        if step.planned.provisional:
            help = "run it with `save`, and export a workflow that uses the saved file."
            raise WorkflowError(_refusal(f"{step.node.label} is fitted only when the workflow runs", help))
    results = [step.result for step in plan.steps if step_id in (None, step.node.id)]
    tables = [table for table in results if isinstance(table, Table) and table.has_moved]
    if not tables:
        raise WorkflowError(_refusal("there is no table whose coordinates move", "check the workflow, and `--step`."))
    if tables[-1].routes:
        raise WorkflowError(_refusal("the layers start in different CRSs", "choose one with `layers`."))
    links = tables[-1].links
    for link in links:
        if not link.pipeline():
            help = (
                "PROJ has no step for the series, automatic zones, the scenographic, a column of epochs, "
                "or most velocities."
            )
            first = next(s for s in plan.steps if isinstance(s.result, Table) and link in s.result.links)
            raise WorkflowError(_refusal(f"{first.node.label} cannot be exported", help))
    steps = [step for link in links for step in link.pipeline()]
    _confirm(steps, links)
    source, target, layout = links[0].source, tables[-1].crs, tables[-1].layout
    first, last = pipelines.from_file_units(source), pipelines.from_file_units(target)
    for own, crs, scale in ((first, source, layout.height_scale), (last, target, tables[-1].reference.height_scale)):
        if layout.heights_change and crs.kind != "geocentric" and scale != 1:
            own.append(f"+proj=affine +s33={scale!r}")
    return pipelines.joined([*first, *steps, *pipelines.inverted(last)])


def _confirm(steps: list[str], links: tuple[Link, ...]) -> None:
    """Try the pipeline on one point, where a CRS says where to find one."""
    source, target = links[0].source, links[-1].target
    areas = [crs.area for link in links for crs in (link.source, link.target) if crs.area]
    if not areas or source.kind == "geocentric" or any("grids=" in step and "hgridshift" not in step for step in steps):
        return
    if any(crs.is_local for link in links for crs in (link.source, link.target)):
        return  # no area says where a site's points are
    area = min(areas, key=lambda box: box.north - box.south)
    points = Geographic.at((area.south + area.north) / 2, area.west + (area.east - area.west) % 360 / 2)
    with np.errstate(all="ignore"):
        start = points = source.projection.forward(points) if source.kind == "projected" else points
        for link in links:
            points = link.forward(points, Batch(None, np.zeros(1, int)))
            if "+proj=pop +v_3" in link.pipeline():
                points = at_height(points, np.zeros(1))
        try:
            gap = np.hypot(*target.offsets(pipelines.runner(steps, source, target)(start), points)[:2])[0]
        except ProjError:
            gap = np.inf
    if gap > 1e-3:
        raise WorkflowError(
            _refusal("the pipeline would not give this workflow's results", "give PROJ the CRSs themselves.")
        )


def _refusal(message: str, help: str) -> Diagnostic:
    return Diagnostic("cannot-export", message, help)
