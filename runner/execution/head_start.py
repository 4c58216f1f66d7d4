"""Work on large inputs that begins while the workflow is loaded, since that leaves a core idle."""

import os
from collections.abc import Iterable
from pathlib import Path

from .hashing import RECORD_SUFFIX, sha256

_LARGE = 4 << 20  # bytes


def start_on(names: Iterable[str]) -> None:
    """The names come from the command line, so they may be of anything."""
    large = [Path(name) for name in names if os.path.isfile(name) and Path(name).stat().st_size > _LARGE]  # noqa: PTH113
    for path in large:
        sha256.begin(path)
    from ...formats.registry import look_ahead  # slow to import, and hashing goes on meanwhile

    for path in large:
        if not os.path.exists(f"{path}{RECORD_SUFFIX}"):  # noqa: PTH110 (else it is likely to be replaced, not read)
            look_ahead(path)
