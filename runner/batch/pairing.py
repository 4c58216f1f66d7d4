"""Finds a batch's inputs, and gives each its output."""

import glob
import os
from collections.abc import Sequence
from pathlib import Path

from ...formats.registry import is_input
from ...schemas.basics.diagnostics import Diagnostic, WorkflowError, data_error


def pair_files(patterns: Sequence[str], out: Path, suffix: str | None) -> dict[Path, Path]:
    """Each input, and its output at the same place under `out`."""
    found: dict[Path, Path] = {}  # to the folder that its place is counted from
    for pattern in patterns:
        if Path(pattern).is_dir():
            root, paths = (
                Path(pattern),
                [
                    p
                    for p in Path(pattern).rglob("*")
                    if not any(part[0] == "." for part in p.relative_to(pattern).parts)
                ],
            )
        else:
            parts = Path(pattern).parts
            literal = Path(pattern).is_file()
            fixed = len(parts) - 1 if literal else next((i for i, part in enumerate(parts) if glob.has_magic(part)), 0)
            root, paths = (
                Path(*parts[:fixed]),
                [Path(pattern)] if literal else Path(*parts[:fixed]).glob(str(Path(*parts[fixed:]))),
            )
        own = [
            p
            for p in paths
            if p.is_file() and (is_input(p) or p == Path(pattern)) and out.resolve() not in p.resolve().parents
        ]
        if not own:
            raise data_error(
                "missing-file", f"`{pattern}` matches no data file outside {out}", "check the path or the pattern."
            )
        found |= dict.fromkeys(own, root)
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
    return pairs
