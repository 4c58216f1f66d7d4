"""All that the runner and a step know of each other."""

from .branches import plan_step, rejoined
from .context import Context, StandIn, needing_datum
from .findings import UNCHECKED, Findings, Picture
from .placeholders import DesignedCrs, Later
from .scope import Scope, Unknown
from .stage import Link, Stage
from .step import Planned, Run, Sink, Step
from .table import Result, Table, Transformation, Unopened
from .tally import Tally, Wanted

__all__ = [
    "UNCHECKED",
    "Context",
    "DesignedCrs",
    "Findings",
    "Later",
    "Link",
    "Picture",
    "Planned",
    "Result",
    "Run",
    "Scope",
    "Sink",
    "Stage",
    "StandIn",
    "Step",
    "Table",
    "Tally",
    "Transformation",
    "Unknown",
    "Unopened",
    "Wanted",
    "needing_datum",
    "plan_step",
    "rejoined",
]
