"""Surfaces through values at scattered marks, in a plane and in metres: what a similarity or a tilt leaves behind."""

from .judging import cross_validate, find_blunders
from .kinds import fit_surface, restore_surface
from .surface import Kind, Surface

__all__ = ["Kind", "Surface", "cross_validate", "find_blunders", "fit_surface", "restore_surface"]
