"""What a step finds out while it runs."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

from ...schemas.basics.diagnostics import Diagnostic, Place
from ...schemas.record import Check, Json

Picture: TypeAlias = Callable[[str], bytes]  # drawn on demand, in the format of an extension

UNCHECKED: Json = {"checked": False}  # the result `cross_check` of a step that PROJ gave no opinion on


@dataclass
class Findings:
    """One step's, in one run. They go to the record, the summary and the report."""

    step: str
    place: Place
    warnings: list[Diagnostic] = field(default_factory=list)
    results: dict[str, Json] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    pictures: dict[str, Picture] = field(default_factory=dict)

    def warn(self, code: str, message: str, help: str = "") -> None:
        self.warnings.append(Diagnostic(code, message, help, self.place, "warning"))
