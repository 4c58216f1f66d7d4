"""Finds a batch's inputs, and gives each its output."""

import glob
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from ...formats.registry import is_accessory, is_input
from ...schemas.basics.diagnostics import Diagnostic, WorkflowError, data_error, quoted


class Pairing(NamedTuple):
    pairs: dict[Path, Path]  # each input, and its output at the same place under the output folder
    passed_over: list[Path]  # files that are neither data of a known format, nor its sidecars, nor left by a run


def pair_files(patterns: Sequence[str], out: Path, suffix: str | None) -> Pairing:
    found: dict[Path, Path] = {}  # to the folder that its place is counted from
    others: set[Path] = set()
    for pattern in patterns:
        root, paths = _matches(pattern)
        files = [path for path in paths if path.is_file() and out.resolve() not in path.resolve().parents]
        if not (own := [path for path in files if is_input(path, pattern) or path == Path(pattern)]):
            message = f"`{pattern}` matches no data file outside {out}" + (
                f", only {quoted(files, 5)}" if files else ""
            )
            raise data_error("missing-file", message, "check the path or the pattern.")
        found |= dict.fromkeys(own, root)
        others |= {path for path in files if not is_accessory(path)}
    top = Path(os.path.commonpath([root.resolve() for root in found.values()]))
    pairs = {
        path: out / root.resolve().relative_to(top) / path.relative_to(root) for path, root in sorted(found.items())
    }
    pairs = {path: target.with_suffix(f".{suffix.lstrip('.')}") if suffix else target for path, target in pairs.items()}
    owners: dict[Path, Path] = {}
    for path, target in pairs.items():
        if owners.setdefault(target, path) != path:
            message = f"{owners[target]} and {path} would both be written to {target}"
            raise WorkflowError(Diagnostic("repeated-output", message, "run them in separate batches."))
    return Pairing(pairs, sorted(others - set(found)))


def _matches(pattern: str) -> tuple[Path, Iterable[Path]]:
    """The folder that the pattern's fixed part names, and what it finds."""
    path = Path(pattern)
    if path.is_dir():
        return path, (p for p in path.rglob("*") if not any(part[0] == "." for part in p.relative_to(path).parts))
    if path.is_file():
        return path.parent, [path]
    fixed = next((i for i, part in enumerate(path.parts) if glob.has_magic(part)), len(path.parts) - 1)
    return Path(*path.parts[:fixed]), Path(*path.parts[:fixed]).glob(str(Path(*path.parts[fixed:])))
