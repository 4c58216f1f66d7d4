"""What a step finds out while it runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from ...schemas.basics.diagnostics import Diagnostic, Place
from ...schemas.record import Check, Json

Picture: TypeAlias = Callable[[str], bytes]  # drawn on demand, in the format of an extension
PointStatus: TypeAlias = Literal["used", "blunder", "removed", "within", "outside", "missing"]

UNCHECKED: Json = {"checked": False}  # the result `cross_check` of a step that PROJ gave no opinion on
MOST_RESIDUALS = 500


class Residual(NamedTuple):
    """One point's, in metres; NaN for what it does not have."""

    name: str
    east: float
    north: float
    up: float
    size: float
    left_out: float  # how far off it is when the fit is made without it
    status: PointStatus


class Residuals(NamedTuple):
    kind: Literal["fit", "control"]
    rows: Sequence[Residual]  # in their file's order; of too many, the worst
    total: int


@dataclass
class Findings:
    """One step's, in one run. They go to the record, the summary and the report."""

    step: str
    place: Place
    warnings: list[Diagnostic] = field(default_factory=list)
    results: dict[str, Json] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    pictures: dict[str, Picture] = field(default_factory=dict)
    # For the report alone:
    residuals: Residuals | None = None
    layers: dict[str, int] = field(default_factory=dict)  # the rows written of each
    drawn: tuple[int, int] = (0, 0)  # the rows in the picture `plan`, and all that have coordinates

    def warn(self, code: str, message: str, help: str = "") -> None:
        self.warnings.append(Diagnostic(code, message, help, self.place, "warning"))
