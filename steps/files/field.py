"""What `read` does for a field file, whose stored points are converted to the unit of their CRS."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ...formats.registry import format_of
from ...geodesy.reference.crs import Crs
from ...schemas.basics.diagnostics import Invalid
from ...schemas.basics.quantities import METRES
from ...schemas.files import ReadStep
from ...schemas.record import Json
from ..protocol import Findings, Stage, Table, Tally


def for_crs(spec: ReadStep, crs: Crs | None) -> ReadStep:
    """Where a file says only "feet", its coordinates are in the foot of their CRS."""
    if crs is None:
        return spec
    if spec.wants_observations:
        message = f"{spec.path.name} is a field file, and its observations have no CRS"
        help = "for the coordinates that it stores, add `layers: points`. For its observations, remove `crs`."
        raise Invalid("conflicting-keys", message, help, "crs")
    if crs.kind != "projected":
        message = f"a field file stores eastings and northings, and {crs.label} is {crs.kind}"
        raise Invalid("wrong-kind", message, "give the projected CRS of the job, or `local`.", "crs")
    feet = (name for name in ("ft", "us-ft") if math.isclose(METRES[name], crs.axes.unit, rel_tol=1e-9))
    foot = spec.foot or next(feet, None)
    return spec.model_copy(update={"foot": foot}) if foot and "foot" in format_of(spec).settings.split() else spec


def finished(table: Table, label: str) -> Table:
    from ...formats.field.source import FieldSource

    source, layout = table.source, table.layout
    if not isinstance(source, FieldSource):
        return table
    if layout.crs:
        unit = layout.crs.axes.unit
        source.units = {"easting": unit, "northing": unit, "height": layout.height_scale}
    return table.then(label, _Report(source.results))


@dataclass(frozen=True)
class _Report(Stage):
    """Puts the spreads, and the records that were not read, among the step's results."""

    results: Mapping[str, Json]

    def finish(self, tally: Tally, findings: Findings) -> None:
        findings.results.update(self.results)
