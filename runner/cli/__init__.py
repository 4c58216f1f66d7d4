"""The `datumflow` command: one module for each of its commands. No other code prints."""

from .app import main

__all__ = ["main"]
