"""One limit of a `check`: its bounds in the unit of the values, and its verdict."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ...formats.table.batch import Batch
from ...geodesy.arrays import Floats
from ...schemas.basics.diagnostics import Invalid
from ...schemas.basics.quantities import ARCSECONDS, METRES, parse_angle, parse_quantity
from ...schemas.checks import Limits
from ...schemas.record import Check, Offender
from ..protocol import Tally

_UNITS: dict[str, tuple[str, Mapping[str, float]]] = {
    "m": ("a length", METRES),
    "arcsec": ("a small angle", ARCSECONDS),
    "ppm": ("a scale difference", {"ppm": 1, "ppb": 1e-3}),
    "ratio": ("a ratio", {"ppm": 1e-6, "ppb": 1e-9, "permille": 1e-3, "percent": 1e-2}),
    "": ("a plain number", {}),
}
_NAMED = 5  # rows


@dataclass(frozen=True)
class Limit:
    name: str
    text: str
    low: float
    high: float
    unit: str

    @classmethod
    def of(cls, name: str, limits: Limits, unit: str, key: str) -> "Limit":
        given = limits.model_dump(exclude_none=True)
        try:
            axis = name if name in ("latitude", "longitude") else None
            bounds = {
                k: parse_angle(v, axis) if unit == "°" else parse_quantity(v, *_UNITS[unit]) for k, v in given.items()
            }
        except Invalid as problem:
            raise Invalid(problem.code, problem.message, problem.help, key) from None
        size, exact = bounds.get("within", math.inf), bounds.get("equals")
        low, high = max(bounds.get("min", -math.inf), -size), min(bounds.get("max", math.inf), size)
        text = ", ".join(f"{k} {v}" for k, v in given.items())
        return cls(name, text, *((low, high) if exact is None else (exact, exact)), "" if unit == "ratio" else unit)

    def excess(self, values: Floats) -> Floats:
        """How far past the limit; negative inside it."""
        return np.maximum(self.low - values, values - self.high)

    def apply(self, batch: Batch, tally: Tally, values: Floats, names: Callable[[int], str]) -> None:
        """To one value for each row. Empty ones are not compared."""
        excess, rows = self.excess(values), np.arange(len(values))
        known = ~np.isnan(excess) & batch.accepted()
        tally.count_rows(f"{self.name} compared", batch, known)
        tally.count_rows(f"{self.name} failed", batch, known & (excess > 0))
        worst = rows[known][np.argsort(-excess[known], kind="stable")[:_NAMED]].tolist()
        tally.keep(
            self.name,
            _NAMED,
            [(-float(excess[i]), batch.layer, int(batch.rows[i]), float(values[i]), names(i)) for i in worst],
        )

    def verdict(self, step: str, compared: int, failures: int, nearest: list[tuple[str, float]]) -> Check:
        """`nearest` are places and values, worst first."""
        offenders = [Offender(where=where, value=value) for where, value in nearest[:failures] if where]
        found = nearest[0][1] if nearest else None
        passed = compared > 0 and not failures
        return Check(
            step=step,
            name=self.name,
            limit=self.text,
            passed=passed,
            compared=compared,
            found=found,
            unit=self.unit,
            failures=failures,
            worst=offenders,
        )

    def on_one(self, step: str, value: float | None) -> Check:
        if value is None:
            return self.verdict(step, 0, 0, [])
        return self.verdict(step, 1, int(not self.low <= value <= self.high), [("", float(value))])

    def on_entries(self, step: str, names: list[str]) -> Check:
        """On their number. If they are too many, the first are named."""
        worst = [Offender(where=name, value=0) for name in names[:_NAMED] if len(names) > self.high]
        return self.on_one(step, len(names)).model_copy(update={"worst": worst})


@dataclass(frozen=True)
class Gauge(ABC):
    """A limit, and how to measure what it holds."""

    limit: Limit

    @abstractmethod
    def measure(self, batch: Batch) -> Floats:
        """A value for each row."""
