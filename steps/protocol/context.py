"""What a step is told while it is planned, and where it leaves its complaints."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import TYPE_CHECKING

from ...geodesy.reference.crs import Kind, NoDatum
from ...geodesy.reference.reference import Reference
from ...schemas.basics.diagnostics import DataError, DatumflowError, Diagnostic, Invalid, Place, WorkflowError, quoted
from .scope import Scope, Unknown
from .table import Table

if TYPE_CHECKING:
    from pandas import DataFrame

# The steps that lead from one kind of coordinates to another.
_BRIDGES = {
    ("projected", "geographic"): "`- type: unproject`",
    ("projected", "geocentric"): "`- type: unproject` and `- type: to_geocentric`",
    ("geographic", "projected"): "`- type: project`",
    ("geographic", "geocentric"): "`- type: to_geocentric`",
    ("geocentric", "geographic"): "`- type: to_geographic`",
    ("geocentric", "projected"): "`- type: to_geographic` and `- type: project`",
}


@contextmanager
def needing_datum() -> Iterator[None]:
    """Whatever asks a site grid for a place on the Earth is refused here, so that no step has to check."""
    try:
        yield
    except NoDatum as grid:
        help = (
            "fit the site grid to a real CRS, from marks known in both: use the recipe `site-calibration`,\n"
            "or `fit_helmert` with `model: similarity` and then `apply_fit`."
        )
        message = f"this step needs a place on the Earth, and {grid} is tied to no datum"
        raise Invalid("site-grid", message, help) from None


class StandIn(Enum):
    """What a `path` can be besides a file or a frame."""

    UNSET = "a parameter with no value yet"
    MEMORY = "a frame to return"


@dataclass(frozen=True)
class Context:
    label: str
    scope: Scope
    locate: Callable[[str | None], Place]  # of one of the step's keys
    stand_in: "StandIn | DataFrame | None" = None  # in place of the table's file
    layers: tuple[str, ...] = ()  # if it is being planned for these alone
    # Those that do not stop the planning:
    errors: list[DatumflowError] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)

    def warn(self, code: str, message: str, help: str = "") -> None:
        self.warnings.append(Diagnostic(code, message, help, self.locate(None), "warning"))

    def report(self, problem: Invalid) -> None:
        """Note an error and carry on, so that later steps are checked too."""
        self.errors.append(WorkflowError(self._placed(problem)))

    @contextmanager
    def about_file(self) -> Iterator[None]:
        """Rules broken in here depend on what a file holds, so they count as faults of the data."""
        try:
            yield
        except Invalid as problem:
            raise DataError(self._placed(problem)) from None

    def _placed(self, problem: Invalid) -> Diagnostic:
        where = f"layer {quoted(self.layers)}: " if self.layers else ""
        return Diagnostic(problem.code, where + problem.message, problem.help, self.locate(problem.key))

    def reference(self, name: str, key: str) -> Reference:
        """Like the scope's, with a warning of any doubt about its label."""
        found = self.scope.reference(name, key)
        self.doubt(f"`{key}`", found)
        return replace(found, doubts=())

    def doubt(self, subject: str, reference: Reference) -> None:
        for doubt in reference.doubts:
            help = "its parameters are used, and no output carries that code. If the code is right, give it alone."
            self.warn("code-contradicted", f"{subject} {doubt}", help)

    def located(self, name: str | None, *kinds: Kind, key: str = "input") -> Table:
        """A table with coordinates: of one of these kinds, if any are given."""
        table = self.scope.table(name, key)
        if table.layout.crs is None:
            if not table.is_open:
                raise Unknown
            message = f"this step needs coordinates, and {table.source.name} was read as a plain table"
            raise Invalid("no-coordinates", message, "give `crs` in its `read` step.", key)
        if kinds and table.crs.kind not in kinds:
            table.crs.require_datum()  # no step leads from a site grid to another kind
            message = f"this step needs {' or '.join(kinds)} coordinates, and the table's are {table.crs.kind}"
            self.report(Invalid("wrong-kind", message, f"add {_BRIDGES[table.crs.kind, kinds[0]]} before it.", key))
        return table
