from ...schemas.shifts import GridShiftStep
from ..protocol import Context, Planned, Step
from ..toolkit.moves import require_same_datum
from .grids import grid_step
from .links import by_proj


def plan(spec: GridShiftStep, context: Context) -> Planned:
    target = context.scope.crs(spec.target, "target")
    table = context.located(spec.input, "geographic")
    if spec.source:
        require_same_datum(context, table, context.scope.crs(spec.source, "source"), "source")
    step = "+inv " * (spec.direction == "inverse") + grid_step(context, "hgridshift", spec.grid)
    return Planned(
        by_proj(context, table, target, [step], f"off the grid {spec.grid.name}"), engine="proj", grids=(spec.grid,)
    )


STEP = Step(GridShiftStep, plan)
