"""What every fit says of its common points: their residuals, and which are blunders."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...geodesy.arrays import Floats, Mask
from ...geodesy.points import Points
from ...geodesy.reference.crs import Crs
from ...schemas.basics.diagnostics import quoted
from ...schemas.fits.steps import FitStep
from ..protocol import Context, Findings, Table
from ..protocol.findings import MOST_RESIDUALS, PointStatus, Residual, Residuals
from ..toolkit.columns import Added, NewTable, flat_reference

_WAYS = ("east", "north", "up")
_COLUMNS = (
    Added("id", "text"),
    *(Added(f"residual_{way}", "length") for way in _WAYS),
    Added("residual", "length"),
    *(Added(f"leave_one_out_{way}", "length") for way in _WAYS),
    Added("leave_one_out", "length"),
    Added("status", "text"),
)


def residual_table(context: Context, placed_like: Table) -> NewTable:
    return NewTable(context, flat_reference(placed_like), _COLUMNS)


@dataclass(frozen=True)
class Judged:
    """The vectors are observed minus fitted: rows east, north and up in metres, and NaN for one not observed."""

    ids: list[str]
    points: Points
    residuals: Floats
    left_out: Floats
    blunders: list[int]
    used: Mask
    interpolated: bool = False  # so that only the errors of points left out say anything

    def report(self, spec: FitStep, findings: Findings, table: NewTable) -> None:
        self._name_blunders(spec, findings)
        columns, observed, crs = {}, [np.isfinite(row).any() for row in self.residuals], table.table.crs
        for name, vectors in (("residual", self.residuals), ("leave_one_out", self.left_out)):
            columns |= {f"{name}_{way}": part for way, part in zip(_WAYS, vectors, strict=True)}
            columns[name] = np.linalg.norm(vectors[observed], axis=0)
            if np.isfinite(sizes := columns[name][self.used]).all():
                findings.results[f"worst_{name}"] = float(sizes.max())
                findings.results[f"rms_{name}"] = float(np.mean(sizes**2) ** 0.5)
        status: list[PointStatus] = ["used"] * len(self.ids)
        for i in self.blunders:
            status[i] = "blunder" if self.used[i] else "removed"
        telling = "leave_one_out" if self.interpolated and "rms_leave_one_out" in findings.results else "residual"
        vectors = np.array([columns[f"{telling}_{way}"] for way in _WAYS])
        picture = ("residuals" if telling == "residual" else "left_out") + ("" if observed[0] else "_up")
        findings.pictures[picture] = partial(_draw, crs, self.points, vectors, self.ids)
        findings.residuals = self._listed(columns, status, columns[telling])
        unit = crs.axes.unit if crs.kind == "projected" else 1
        cells = {name: values / unit for name, values in columns.items()}
        table.fill(cells | {"id": self.ids, "status": status}, self.points)

    def _name_blunders(self, spec: FitStep, findings: Findings) -> None:
        names = findings.results["blunders"] = [self.ids[i] for i in self.blunders]
        if names and spec.outliers == "remove":
            findings.warn("blunders", f"left out as blunders: {quoted(names)}", "check them; the residuals list them.")
        elif names:
            help = "correct them, or set `outliers: remove`. They are still in the fit."
            findings.warn("blunders", f"these points look like blunders: {quoted(names)}", help)

    def _listed(self, columns: dict[str, Floats], status: list[PointStatus], errors: Floats) -> Residuals:
        east, north, up = self.residuals.tolist()
        size, left_out = columns["residual"].tolist(), columns["leave_one_out"].tolist()
        worst = np.sort(np.argsort(-errors, kind="stable")[:MOST_RESIDUALS]).tolist()
        rows = [Residual(self.ids[i], east[i], north[i], up[i], size[i], left_out[i], status[i]) for i in worst]
        return Residuals("fit", rows, len(self.ids))


def _draw(crs: Crs, points: Points, vectors: Floats, ids: list[str], suffix: str) -> bytes:
    from ...formats.pictures.charts import arrows

    east, north = vectors[:2] if np.isfinite(vectors[0]).any() else (0 * vectors[2], vectors[2])
    return arrows(points if crs.is_local else crs.locate(points), east, north, ids, suffix)
