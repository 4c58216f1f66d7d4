"""The report of a run: one page of HTML, to print and sign."""

from .page import render

__all__ = ["render"]
