"""Looks over a GeoPackage that is copied, since a copy takes along the damage in pages that no step reads."""

import re
import sqlite3
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from ..ahead import Ahead
from .database import damaged, has_table, quote, reading, write_ahead_log
from .layers import Layer

_HARMLESS = re.compile(r"ok|\*\*\* in database .*|Page \d+:? (is )?never used")
_SMALLEST_NODE = 512 - 64  # bytes, as SQLite's rtree.c demands
_CATALOGUES = ("gpkg_contents", "gpkg_geometry_columns", "gpkg_spatial_ref_sys")


def require_sound_schema(database: sqlite3.Connection, path: Path, layers: Iterable[Layer]) -> None:
    if fault := next(_faults(database, layers), None):
        raise damaged(path, fault)


@Ahead
def _check_pages(path: Path) -> None:
    with reading(path) as database:
        database.execute("PRAGMA ignore_check_constraints = ON")
        for fault in _complaints(database, "quick_check"):
            raise damaged(path, fault)


def look_ahead(path: Path) -> None:
    if not write_ahead_log(path):
        _check_pages.begin(path)


@contextmanager
def checking_pages(path: Path) -> Iterator[None]:
    """On another thread, while the block runs. Damage is blamed for whatever went wrong in there."""
    with ThreadPoolExecutor(1) as pool:
        checked = pool.submit(_check_pages.afresh if write_ahead_log(path) else _check_pages, path)
        try:
            yield
        except Exception:
            checked.result()
            raise
        checked.result()


def _faults(database: sqlite3.Connection, layers: Iterable[Layer]) -> Iterator[str]:
    for kind, name, sql in database.execute("SELECT type, name, ifnull(sql, '') FROM sqlite_master").fetchall():
        if kind not in ("table", "index", "view", "trigger") or not isinstance(name, str) or not isinstance(sql, str):
            yield "the definitions of its tables are not valid text"
        elif kind == "trigger" and name not in sql and name.lower() in sql.lower():  # SQLite would fail to drop it
            yield f"the trigger `{name}` is defined under another name"
    database.execute("PRAGMA ignore_check_constraints = ON")  # they may call functions that only a GIS has
    # Comparing indexes with their tables is slow, so it is left for the small ones that say what the file holds.
    for table in (table for table in _CATALOGUES if has_table(database, table)):
        yield from _complaints(database, f"integrity_check({table})")
    for layer in layers:
        if has_table(database, index := f"rtree_{layer.name}_{layer.geometry}"):
            root = f"SELECT 1 FROM {quote(f'{index}_node')} WHERE nodeno = 1 AND length(data) >= {_SMALLEST_NODE}"
            if not database.execute(root).fetchone():
                yield f"the spatial index of `{layer.name}` is damaged"


def _complaints(database: sqlite3.Connection, pragma: str) -> list[str]:
    try:
        reports = database.execute(f"PRAGMA {pragma}").fetchall()
    except sqlite3.OperationalError as error:
        if str(error).startswith(("no such", "unknown function")):  # a collation, module or function of a GIS
            return []
        raise
    return [line for (report,) in reports for line in report.splitlines() if not _HARMLESS.fullmatch(line)]
