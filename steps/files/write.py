import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain

from ...formats.registry import Format, format_of, open_writer
from ...formats.table.fields import Loss
from ...formats.table.roles import coordinate_pairs, spelled_as
from ...formats.table.writer import Writer
from ...geodesy.reference.reference import unit_words
from ...schemas.basics.diagnostics import DataError, Diagnostic, Invalid, quoted
from ...schemas.files import WriteStep
from ..protocol import Context, Planned, Run, StandIn, Step, Table
from .sketch import Sketch
from .witness import Witness

_LOSS_HELP = "another format may hold it. To refuse any loss, set `on_loss: fail`."


def plan(spec: WriteStep, context: Context) -> Planned:
    kind = format_of(spec) if context.stand_in is None else None
    table = context.scope.table(spec.input)
    if not table.is_open or context.stand_in is StandIn.UNSET:
        return Planned(table)
    _check_heights(table, context, bool(kind and kind.capacity.only_metres))
    _warn_of_stale_coordinates(table, context)
    libraries, sketched = kind.libraries if kind else (), table.then(context.label, Sketch(table))
    if table.layout.crs is None or not table.crs.is_outline:
        return Planned(table, action=_opened(spec, sketched, kind, context.warn).run, libraries=libraries)

    def once_designed(run: Run) -> None:  # a writer needs the CRS's definition
        with context.about_file():
            writing = _opened(spec, sketched, kind, run.findings.warn)
        writing.run(run)

    return Planned(table, action=once_designed, libraries=libraries)


def _opened(spec: WriteStep, table: Table, kind: Format | None, warn: Callable[[str, str, str], None]) -> "_Writing":
    writer = open_writer(spec, table.layout, table.source, table.has_moved) if kind else _frame_writer(spec, table)
    writing = _Writing(spec, table, writer, kind, writer.foreseen())
    if writing.foreseen and spec.on_loss == "fail":
        raise writing.refusal(writing.foreseen)
    for message in writing.messages(writing.foreseen):
        warn("data-loss", message, _LOSS_HELP)
    return writing


@dataclass(frozen=True)
class _Writing:
    spec: WriteStep
    table: Table
    writer: Writer
    kind: Format | None  # None for a frame
    foreseen: set[Loss]

    def run(self, run: Run) -> None:
        if self.kind is None:
            run.write(self.table, self.writer, None)
            if self.writer.frame is not None:
                run.keep(self.writer.frame)
            self._report(run)
            return
        witness, file = (
            Witness(self.writer, self.table.source, self.kind, run.wanted.cross_check),
            run.staged(self.spec.path),
        )
        rows = run.write(self.table, witness, self.spec.path)
        lost = self._report(run)
        witness.confirm(file, rows)
        if check := witness.compare(file, run.findings.step, {loss.column for loss in lost}):
            run.findings.checks.append(check)

    def _report(self, run: Run) -> list[Loss]:
        run.findings.warnings += self.writer.warnings
        met = self.writer.losses - self.foreseen
        if met and self.spec.on_loss == "fail":
            raise self.refusal(met)
        for message in self.messages(met):
            run.findings.warn("data-loss", message, _LOSS_HELP)
        if losses := sorted(self.foreseen | met):
            run.findings.results["losses"] = [loss._asdict() for loss in losses]
        return losses

    def refusal(self, losses: set[Loss]) -> DataError:
        help = "write another format, or accept it with `on_loss: warn`."
        return DataError(*(Diagnostic("data-loss", message, help) for message in self.messages(losses)))

    def messages(self, losses: set[Loss]) -> list[str]:
        """One for each kind of loss, with all the columns that suffer it."""
        kinds: dict[str, list[str]] = {}
        for loss in sorted(losses):
            kinds.setdefault(loss.what, []).append(loss.column)
        return [f"{quoted(columns, len(columns))}: in {self.spec.path}, {what}" for what, columns in kinds.items()]


def _frame_writer(spec: WriteStep, table: Table) -> Writer:
    from ...formats.frames import frame_writer

    return frame_writer(spec, table.layout, table.source)


def _check_heights(table: Table, context: Context, in_metres: bool) -> None:
    layout, heights = table.layout, table.layout.heights
    if heights is None:
        return
    if table.crs.kind == "geocentric" and layout.heights_in == "file" and not heights.set_aside:
        help = "in the `read` step, add `heights: ellipsoidal` to use them, or `heights: keep` for points at height 0."
        if heights.vertical:
            help = "make them ellipsoidal with a `geoid` step, or state `heights: keep` for points at height 0."
        raise Invalid("heights-unused", "these geocentric coordinates would ignore the table's heights", help)
    # Where the CRS does not say, readers take heights to be in the grid's unit, or else in metres.
    usual = table.crs.axes.unit if table.crs.kind == "projected" else 1.0
    if not (in_metres or table.reference.labels_heights or math.isclose(heights.unit, usual, rel_tol=1e-4)):
        message = (
            f"heights stay in {unit_words(heights.unit)}, where readers of {table.crs.label} expect {unit_words(usual)}"
        )
        help = "the new CRS says nothing of heights. Name a compound one, or tell those who use the file."
        context.warn("mixed-units", message, help)


def _warn_of_stale_coordinates(table: Table, context: Context) -> None:
    layout, links = table.layout, chain(table.links, *table.routes.values())
    if all(link.source.matches(link.target) for link in links):
        return
    if not layout.geometry:
        for name in (layout.columns[at] for at in spelled_as(layout.columns, "geometry")[:1]):
            message = f"`{name}` looks like geometry, but other columns were taken for the coordinates, so it stays put"
            help = f"to move it instead, add `columns: {{geometry: {name}}}` to the `read` step."
            context.warn("stale-coordinates", message, help)
        return
    names = dict.fromkeys(name for columns in table.source.layer_columns for name in coordinate_pairs(columns))
    if stale := [name for name in names if name not in layout.computed]:
        message = f"{quoted(stale)} look like coordinates, but they are attributes, and keep their old values"
        help = "only the geometry moves. If they must follow it, calculate them again in a GIS."
        context.warn("stale-coordinates", message, help)


STEP = Step(WriteStep, plan, writes=("path",), table_file="path")
