"""Finds the files of a Shapefile, and words what is wrong with one."""

from itertools import product
from pathlib import Path

from ...schemas.basics.diagnostics import DataError, data_error


def sidecar(path: Path, extension: str) -> Path | None:
    """In any letter case, that of the .shp first."""
    cases = zip(extension, extension.upper(), strict=True)
    spellings = sorted(map("".join, product(*cases)), reverse=not path.suffix.isupper())
    return next((found for spelling in spellings if (found := path.with_suffix(f".{spelling}")).is_file()), None)


def required_sidecar(path: Path, extension: str) -> Path:
    if found := sidecar(path, extension):
        return found
    message = f"cannot read {path}: there is no {path.stem}.{extension} beside it"
    raise data_error("cannot-read", message, "a Shapefile is a .shp, a .shx and a .dbf; copy them together.")


def damaged(path: Path, cause: str) -> DataError:
    return data_error("cannot-read", f"cannot read {path}: {cause}", "copy all the Shapefile's files again.")


def require_size(path: Path, promised: int) -> None:
    if (size := path.stat().st_size) < promised:
        raise damaged(path, f"it is cut short, with {size:,} of the {promised:,} bytes that it should have")
