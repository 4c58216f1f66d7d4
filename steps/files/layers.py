"""A `read` of layers that are in different CRSs."""

from collections.abc import Callable
from dataclasses import dataclass

from ...formats.table.source import Source
from ...schemas.basics.diagnostics import data_error, quoted
from ...schemas.files import ReadStep
from ..protocol import Context, Findings, Planned, Stage, Table, Tally, Unknown, rejoined


def read_by_group(
    spec: ReadStep, source: Source, context: Context, read: Callable[[ReadStep, Context], Planned]
) -> Planned:
    """`read` plans the step for layers that share one."""
    if keys := spec.given("crs", "epoch_column"):
        help = (
            f"remove `{keys[0]}`, or choose with `layers` among "
            f"{'; '.join(quoted(layers) for layers in source.groups)}."
        )
        raise data_error("mixed-crs", f"the layers of {source.name} are in different CRSs", help)
    results = {
        layers: read(spec.model_copy(update={"layers": list(layers)}), context).result for layers in source.groups
    }
    tables = {
        layers: table.then(context.label, _Detect(source))
        for layers, table in results.items()
        if isinstance(table, Table)
    }
    if not all(table.is_open for table in tables.values()):
        raise Unknown
    labels = {", ".join(layers): table.reference.label for layers, table in tables.items()}
    return Planned(rejoined(source, tables), {"by_layer": labels}, inputs=source.files)


@dataclass(frozen=True)
class _Detect(Stage):
    """Says what was found of the whole file, after each group has said its own."""

    source: Source

    def finish(self, tally: Tally, findings: Findings) -> None:
        findings.results["detected"] = self.source.detected()
