"""Run geodetic workflows from Python. These are the names of `datumflow.runner`."""

# This folder is installed as `datumflow`, round the others; here it stands beside them.
# pyright: reportMissingImports=false, reportUnsupportedDunderAll=false

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .runner import *  # noqa: F403

__all__ = [  # noqa: F405
    "CheckFailed",
    "DataError",
    "DatumflowError",
    "Diagnostic",
    "RunResult",
    "WorkflowError",
    "inspect",
    "migrate",
    "run",
    "validate",
]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(".runner", __name__), name)
