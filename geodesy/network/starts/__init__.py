"""Start coordinates for a network's adjustment, found from its observations in a flat frame."""

from .search import Starts, find_starts

__all__ = ["Starts", "find_starts"]
