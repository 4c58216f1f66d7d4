"""A levelling list: ids and heights, with no positions, and so read as a plain table."""

from dataclasses import replace

from ...formats.table.measures import LengthColumn
from ...formats.table.roles import check_length_unit, find_column, spelled_as
from ...formats.table.understanding import Headers, unknown_statement
from ...geodesy.reference.definitions import parse_heights
from ...geodesy.reference.reference import Heights
from ...schemas.basics.diagnostics import Invalid, excerpt, quoted
from ...schemas.fits.steps import FitHeightsStep
from ..protocol import Context, Table


def levelling_list(spec: FitHeightsStep, context: Context, table: Table) -> tuple[Table, Heights]:
    """The table with its column of heights found, and what they are."""
    given = table.layout.listed_height_unit
    heights = parse_heights(spec.target_crs) if spec.target_crs else Heights("unnamed", given or 1.0)
    if heights is None:
        message = f"`{excerpt(spec.target_crs or '')}` is not a vertical CRS"
        raise Invalid("wrong-kind", message, "give one, such as EPSG:5703.", "target_crs")
    if not table.is_open:
        return table, heights
    layout, unit = table.layout, given or heights.unit
    with context.about_file():
        at, headers = _column(spec, table), Headers(layout.columns, (), layout.ignored_words)
        headers.height_unit(at, is_given=False)  # refuses a header that states something else
        check_length_unit(layout.columns[at], unit, "set `height_unit` in the `read` step", layout.ignored_words)
        if remarks := headers.remarks(at):
            raise unknown_statement(layout.columns[at], remarks)
    roles, forms = {**layout.roles, "height": at}, {"height": LengthColumn(unit)}
    scale = -unit if heights.down else unit
    layout = replace(layout, roles=roles, length_columns=forms, heights_in="file", height_scale=scale)
    return replace(table, layout=layout), heights


def _column(spec: FitHeightsStep, table: Table) -> int:
    columns = table.layout.columns
    if spec.target_column:
        return find_column(columns, spec.target_column, "target_column")
    found = spelled_as(columns, "height", loosely=True)
    if len(found) == 1:
        return found[0]
    help = f"its columns are {quoted(columns)}. Name the right one with `target_column`."
    if found:
        raise Invalid("ambiguous-column", f"{table.source.name} has several columns of heights", help, "target")
    raise Invalid("missing-column", f"{table.source.name} has no heights", help, "target")
