"""Opens GeoPackages safely, and turns SQLite's failures into diagnostics."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ...schemas.basics.diagnostics import DataError, data_error

_LOCK_WAIT = 2.0  # seconds


def quote(name: str) -> str:
    """A user's table or column name as an SQL identifier."""
    return '"' + name.replace('"', '""') + '"'


def has_table(database: sqlite3.Connection, name: str) -> bool:
    query = "SELECT 1 FROM sqlite_master WHERE lower(name) = lower(?)"
    return database.execute(query, (name,)).fetchone() is not None


def write_ahead_log(path: Path) -> Path | None:
    """The file of committed edits that are not yet merged into the GeoPackage, if there is one."""
    log = Path(f"{path.resolve()}-wal")
    return log if log.exists() and log.stat().st_size else None


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """One consistent view of the file, unmerged edits included, which leaves it as it is."""
    with path.open("rb") as file:
        header = file.read(100)
    _check_header(path, header)
    # Merely opening a write-ahead database makes two files beside it; `immutable` does not.
    at_rest = header[18] == 2 and not Path(f"{path.resolve()}-wal").exists()
    address = f"{path.resolve().as_uri()}?{'immutable=1' if at_rest else 'mode=ro'}"
    try:
        with closing(sqlite3.connect(address, uri=True, timeout=_LOCK_WAIT, isolation_level=None)) as database:
            database.execute("BEGIN")
            if not has_table(database, "gpkg_contents"):
                raise _not_a_geopackage(path)
            yield database
    except sqlite3.Error as error:
        raise _unreadable(path, error) from None
    except UnicodeDecodeError:  # of a column's name, or of SQLite's own complaint where it quotes a damaged schema
        raise damaged(path, "the definitions of its tables are not valid text") from None


def is_whole(database: sqlite3.Connection, path: Path) -> bool:
    """Whether the file is all of the open database, and nothing more."""
    mode, pages, page_size = (
        database.execute(f"PRAGMA {name}").fetchone()[0] for name in ("journal_mode", "page_count", "page_size")
    )
    return mode != "wal" and path.stat().st_size == pages * page_size


def _check_header(path: Path, header: bytes) -> None:
    if len(header) < 100 or not header.startswith(b"SQLite format 3\0"):
        raise _not_a_geopackage(path)
    page_size = int.from_bytes(header[16:18])
    expected = (65536 if page_size == 1 else page_size) * int.from_bytes(header[28:32])
    size_is_current = header[24:28] == header[92:96] and not write_ahead_log(path)
    if size_is_current and path.stat().st_size < expected and not Path(f"{path}-journal").exists():
        message = f"{path} is truncated: it has {path.stat().st_size:,} of its {expected:,} bytes"
        raise data_error("damaged-file", message, "copy or download it again.")


def _not_a_geopackage(path: Path) -> DataError:
    return data_error("not-a-geopackage", f"{path} is not a GeoPackage", "check the file and its extension.")


def _unreadable(path: Path, error: sqlite3.Error) -> DataError:
    name = getattr(error, "sqlite_errorname", "")
    if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        help = "save and close it in the other program, then run again."
        return data_error("locked-file", f"{path} is locked by another program", help)
    if name.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN")):
        help = "open and close it once in a GIS, with its -wal or -journal file beside it, to settle them."
        return data_error("unfinished-edit", f"{path} has unfinished edits that cannot be read here", help)
    return damaged(path, str(error))


def damaged(path: Path, cause: str) -> DataError:
    return data_error("damaged-file", f"{path} cannot be read: {cause}", "restore it, or export it again.")


@contextmanager
def writing(path: Path, shown: Path) -> Iterator[sqlite3.Connection]:
    """A file that no one sees until it is whole, so it needs no journal."""
    try:
        with closing(sqlite3.connect(path, isolation_level=None, check_same_thread=False)) as database:
            yield database
            database.execute("COMMIT")
    except sqlite3.Error as error:
        help = "check the free space on the disk, and any constraint that the input puts on its geometry."
        raise data_error("cannot-write", f"{shown} cannot be written: {error}", help) from None


def begin(database: sqlite3.Connection) -> None:
    for pragma in ("journal_mode = OFF", "synchronous = OFF", "foreign_keys = OFF"):
        database.execute(f"PRAGMA {pragma}")
    database.execute("BEGIN")


def register_extension(
    database: sqlite3.Connection, table: str, column: str, name: str, anchor: str, scope: str
) -> None:
    database.execute(
        "CREATE TABLE IF NOT EXISTS gpkg_extensions (table_name TEXT, column_name TEXT, "
        "extension_name TEXT NOT NULL, definition TEXT NOT NULL, scope TEXT NOT NULL, "
        "CONSTRAINT ge_tce UNIQUE (table_name, column_name, extension_name))"
    )
    definition = f"http://www.geopackage.org/spec120/#{anchor}"
    database.execute(
        "INSERT OR IGNORE INTO gpkg_extensions VALUES (?, ?, ?, ?, ?)",
        (table, column, name, definition, scope),
    )


def redeclare(database: sqlite3.Connection, table: str, column: str, old: str, new: str) -> None:
    """Give a column another type. That changes no stored value, so SQLite allows this edit."""
    where = "WHERE type = 'table' AND lower(name) = lower(?)"
    (sql,) = database.execute(f"SELECT sql FROM sqlite_master {where}", (table,)).fetchone()
    name = re.escape(column.replace('"', '""'))
    sql, count = re.subn(
        rf"""([(,]\s*["'`\[]?{name}["'`\]]?\s+){re.escape(old)}\b""", rf"\1{new}", sql, count=1, flags=re.IGNORECASE
    )
    if not count:
        raise sqlite3.OperationalError(f"the type of the column {column} cannot be changed to {new}")
    database.execute("PRAGMA writable_schema = ON")
    database.execute(f"UPDATE sqlite_master SET sql = ? {where}", (sql, table))
    database.execute("PRAGMA writable_schema = OFF")
