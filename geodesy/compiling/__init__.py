"""One source for each hot formula, which NumPy runs on arrays and Numba compiles, with identical bits.

A `formula` is a plain function of floats. It may use `+ - * /`, comparisons, NumPy's `rint`, `abs` and `copysign`,
`sqrt`, `where`, and other formulas: IEEE 754 fixes each of those results. It may not use `**` or the C library.
"""

from .marks import Lack, formula, sqrt, where
from .switch import compiling, is_compiling, paused
from .wrappers import kernel, routine

__all__ = ["Lack", "compiling", "formula", "is_compiling", "kernel", "paused", "routine", "sqrt", "where"]
