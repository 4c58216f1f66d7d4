"""Checks on the paths that users give."""

import os
from pathlib import Path

from ..schemas.basics.diagnostics import DataError, DatumflowError, Diagnostic, data_error, suggest


def require_file(path: Path, noun: str = "file") -> None:
    if path.is_dir():
        raise data_error("missing-file", f"{path} is a folder, not a {noun}", "give the path of a file.")
    if not path.is_file():
        beside = sorted(p.name for p in path.parent.iterdir() if p.is_file()) if path.parent.is_dir() else []
        help = suggest(path.name, beside)
        if not help.startswith("did you"):
            help = "a path in a workflow starts from the workflow's folder; one in --set, from the current one."
        raise data_error("missing-file", f"there is no {noun} {path}", help)


def same_file(one: Path, other: Path) -> bool:
    if os.path.exists(one) and os.path.exists(other):  # noqa: PTH110 (Path.exists raises on a name too long)
        return one.samefile(other)
    return os.path.realpath(one) == os.path.realpath(other)


def file_error(error: OSError, path: Path | None = None) -> DataError:
    message = f"{path or error.filename or 'a file'}: {error.strerror or error}"
    help = "check the path, its permissions and the free space on the disk. No input or earlier output was changed."
    return DataError(Diagnostic("file-error", message, help))


def as_ours(error: DatumflowError | OSError) -> DatumflowError:
    return file_error(error) if isinstance(error, OSError) else error
