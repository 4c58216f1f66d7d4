"""Compares a GeoPackage with the one that it is a copy of, table by table."""

import re
import sqlite3
from collections.abc import Iterable, Sequence
from contextlib import closing
from pathlib import Path

from .census import quoted_sql

# These hold the coordinates, or describe them.
_REWRITTEN = re.compile(
    r"rtree_|sqlite_|gpkg_(spatial_ref_sys|contents|geometry_columns|ogr_contents|extensions|metadata)$"
)


def changed_tables(original: Path, copy: Path, layers: Sequence[str], rewritten: Iterable[str]) -> list[str]:
    """The `layers` that were written may differ in their geometry and `rewritten` columns, and may have lost rows."""
    with closing(sqlite3.connect(f"{copy.resolve().as_uri()}?immutable=1", uri=True)) as database:
        at_rest = not Path(f"{original.resolve()}-wal").exists()
        database.execute(
            "ATTACH ? AS old", (f"{original.resolve().as_uri()}?{'immutable=1' if at_rest else 'mode=ro'}",)
        )
        listed = "SELECT name FROM old.sqlite_master WHERE type = 'table' AND sql NOT LIKE 'CREATE VIRTUAL%'"
        shapes = dict(database.execute("SELECT lower(table_name), column_name FROM old.gpkg_geometry_columns"))
        free = {layer.lower(): {name.lower() for name in (*rewritten, shapes[layer.lower()])} for layer in layers}
        changed = []
        for (table,) in database.execute(listed).fetchall():
            names = [name for (name,) in database.execute("SELECT name FROM pragma_table_info(?, 'old')", (table,))]
            cells = ", ".join(
                f"{quoted_sql(n)} COLLATE BINARY" for n in names if n.lower() not in free.get(table.lower(), ())
            )
            sides = [("main", "old")] if table.lower() in free else [("main", "old"), ("old", "main")]
            query = "SELECT {0} FROM {1}.{3} EXCEPT SELECT {0} FROM {2}.{3} LIMIT 1"
            if (
                cells
                and not _REWRITTEN.match(table)
                and any(database.execute(query.format(cells, *side, quoted_sql(table))).fetchone() for side in sides)
            ):
                changed.append(table)
        return changed
