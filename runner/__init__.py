"""Run datumflow workflows from Python. The names here are the whole public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..schemas.basics.diagnostics import CheckFailed, DataError, DatumflowError, Diagnostic, WorkflowError
    from .api import RunResult, inspect, migrate, run, validate

__all__ = [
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


def __getattr__(name: str) -> Any:
    # Lazily, because the command line imports this package too, and `--help` should be instant.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = ".api" if name.islower() or name == "RunResult" else "..schemas.basics.diagnostics"
    return getattr(import_module(home, __name__), name)
