"""Takes a table through the registry's operations, each by the link that suits its method."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...formats.grids.headers import read_header
from ...geodesy.reference import pipelines
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.definitions import geographic_of
from ...geodesy.reference.operations import End, Operation
from ...geodesy.reference.proj import ProjError, Transformer, pipeline_steps
from ...geodesy.reference.reference import EpochColumn, Heights, epoch_words, same_epoch
from ...geodesy.reference.registry import grid_for
from ...schemas.basics.diagnostics import Invalid, data_error
from ...schemas.record import Json
from ...schemas.shifts import TransformStep
from ..protocol import Context, Later, Table
from ..toolkit.areas import within
from ..toolkit.conversions import as_geographic, converted
from ..toolkit.epochs import required_epoch
from ..toolkit.heights import travelling, trust, warn_of_heights_left, with_heights
from ..toolkit.moves import moved
from .grids import FILE_TERM, find_grid, quoted_grid, runs_backward
from .helmert_link import Leg, by_helmert
from .lifts import GridLift, TiltLift, lifted, offset_sign
from .links import PlaneShift, ProjShift
from .motions import ByProjGrid, propagated
from .second_opinion import in_our_units, with_second_opinion

_POSITIONS_ALONE = re.compile(r"proj=(hgridshift|tinshift)|no_z_transform|proj=geogoffset(?!.*\+dh=)")


@dataclass
class Chain:
    """Gathers, for the record, what the operations used."""

    spec: TransformStep
    context: Context
    used: list[Json] = field(default_factory=list)
    grids: list[Path] = field(default_factory=list)
    by_proj: bool = False
    uses_time: bool = False
    moves_in_time: bool = False

    def through(self, table: Table, operation: Operation, inverse: bool) -> Table:
        members = operation.members(inverse)
        table = self._ready(table, *members[0]) if members else table
        if operation.changes_heights and table.layout.heights:
            table = travelling(self.context, table)
        start, earlier = table, len(self.grids)
        for member, backward in members:
            table = self._apply(self._entered(table, member, backward), member, backward)
        return with_second_opinion(self.context, start, table, operation, inverse, self.grids[earlier:])

    def _entered(self, table: Table, member: Operation, backward: bool) -> Table:
        self.used.append(member.described() | {"direction": "inverse" if backward else "forward"})
        table = self._ready(table, member, backward)
        if member.area is None:
            return table
        table = within(self.context, table, member.area, f"the area of {member.code}")
        return replace(table, vouched=(*table.vouched, member.area))

    def _ready(self, table: Table, member: Operation, backward: bool) -> Table:
        """In the kind of coordinates that the member takes."""
        start, end = member.ends(backward)
        if start.crs and member.in_plane:
            return table if table.crs.matches(start.crs) else converted(self.context, table, start.crs)
        heights_alone = member.changes_heights and not (
            start.crs and end.crs and not start.crs.datum.matches(end.crs.datum)
        )
        return table if heights_alone and table.crs.kind == "projected" else as_geographic(self.context, table)

    def _apply(self, table: Table, member: Operation, backward: bool) -> Table:
        context, (start, end) = self.context, member.ends(backward)
        if member.changes_heights and start.heights and end.heights:
            return self._heights(table, member, backward, start.heights, end.heights)
        assert end.crs is not None
        if member.is_point_motion:
            return self._in_time(table, member)
        if found := member.helmert():
            self.uses_time |= found[1] is not None
            leg = Leg(Later(found[0]), backward, found[1])
            return by_helmert(context, self._at_its_epoch(table, member, end.crs), end.crs, leg, listed=True)
        if plane := member.plane():
            warn_of_heights_left(context, table, end.crs)
            return moved(context, table, PlaneShift(table.crs, end.crs, Later(plane), backward))
        steps = in_our_units(member, self._proj_steps(member))
        if any(_POSITIONS_ALONE.search(step) for step in steps):
            warn_of_heights_left(context, table, end.crs)
        epoch = (
            required_epoch(table, f"{member.code} changes with time") if any("defmodel" in s for s in steps) else None
        )
        self.uses_time |= epoch is not None
        steps = pipelines.inverted(steps) if backward else steps
        link = ProjShift(
            table.crs, geographic_of(end.crs), steps, table.layout.is_flat, f"outside {member.code}", epoch
        )
        return moved(context, table, link, isinstance(epoch, EpochColumn))

    def _heights(self, table: Table, member: Operation, backward: bool, start: Heights, end: Heights) -> Table:
        context, crs, own, datum = self.context, table.crs, table.layout.heights, member.ends(backward)[1].crs
        if own and own.kind == "unnamed":
            trust(context, own, start)
        if own and end.kind == "ellipsoidal":
            end = replace(end, unit=own.unit)
        if tilt := member.tilt():
            return lifted(context, table, TiltLift(crs, crs, tilt, offset_sign(start, end, backward)), end)
        # Our points are radians and metres upward already, so PROJ's own adapters are left out.
        steps = [step for step in self._proj_steps(member) if not re.search("proj=(unitconvert|axisswap)", step)]
        steps, beyond = pipelines.inverted(steps) if backward else steps, f"outside {member.code}"
        if datum is None or datum.datum.matches(crs.datum):
            self._check_interpolation(table, member)
            return lifted(context, table, GridLift(crs, crs, steps, beyond), end)
        table = moved(context, travelling(context, table), ProjShift(crs, datum, steps, own is None, beyond))
        return with_heights(context, table, end if own else None)

    def _check_interpolation(self, table: Table, member: Operation) -> None:
        described = member.definition.to_json_dict().get("interpolation_crs")
        if described and (crs := End.of(described).crs) and not crs.datum.matches(table.crs.datum):
            message = f"the grid of {member.code} is on {crs.datum.label}, and the table on {table.crs.datum.label}"
            self.context.warn("grid-datum", message, "it is looked up where the table's points are. Shift them first.")

    def _in_time(self, table: Table, member: Operation) -> Table:
        path, _ = find_grid(member, grid_for(member.files[0]), self.spec.grids)
        if self.spec.to_epoch is None:
            raise Invalid("missing-key", f"{member.code} moves points in time", "add `to_epoch`.", "operation")
        self.grids.append(path)
        self.by_proj = self.uses_time = self.moves_in_time = True
        return propagated(self.context, table, ByProjGrid.of(path, table.crs), self.spec.to_epoch)

    def _at_its_epoch(self, table: Table, member: Operation, end: Crs) -> Table:
        """A time-specific operation holds at one epoch. Where it fixes a static frame, another is centimetres off."""
        only, own, context = member.only_epoch, table.reference.epoch, self.context
        if only is None:
            return table
        self.uses_time, holds = True, f"{member.code} holds at {epoch_words(only)} alone"
        if own is None and not table.crs.datum.is_dynamic:
            return table.meaning(context.label, replace(table.reference, epoch=only))
        if own is None:
            context.warn("epoch-assumed", f"{holds}, and the table has no epoch", "state it with `epoch`.")
        elif not same_epoch(own, only):
            message = f"{holds}, and the table is at {epoch_words(own)}"
            if not (table.crs.datum.is_dynamic and end.datum.is_dynamic):
                help = f"move the points there first, with `propagate` and `to_epoch: {only}`."
                raise Invalid("epoch-contradiction", message, help, "operation")
            context.warn(
                "epoch-differs", message, "both frames move with the Earth; any drift between them is left out."
            )
        return table

    def _proj_steps(self, member: Operation) -> list[str]:
        """PROJ's for the member, forward, with each file's full path."""
        self.by_proj, steps = True, pipeline_steps(member.definition)
        if not steps:
            message = f"PROJ cannot run the method of {member.code}, {member.definition.method_name}"
            raise Invalid(
                "bad-operation",
                message,
                "convert its grid to GeoTIFF or GTX, and use `grid_shift`, `geoid` or `height_shift`.",
                "operation",
            )
        for index, step in enumerate(steps):
            if found := FILE_TERM.search(step):
                path, reverse = find_grid(member, found[1], self.spec.grids)
                self.grids.append(path)
                step = step.replace(found[1], quoted_grid(path))
                steps[index] = pipelines.inverted([step])[0] if reverse else step
                if re.search("proj=h?gridshift", step):
                    self._check_direction(member, path, steps[index].startswith("+inv"))
        try:
            Transformer.from_pipeline(pipelines.joined(steps))
        except ProjError:
            raise data_error("cannot-read", f"PROJ cannot set up {member.code}", "check its grid files.") from None
        return steps

    def _check_direction(self, member: Operation, path: Path, inverted: bool) -> None:
        start, end = (end.crs for end in member.ends(inverted))
        if start and end and runs_backward(read_header(path), start, end):
            message = f"the header of {path} says that it runs the other way than the registry's file of that name"
            raise data_error(
                "reversed-grid", message, "give the file its own name, or use `grid_shift` with `direction`."
            )
