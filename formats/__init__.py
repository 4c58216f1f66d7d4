"""Tables and the files that hold them. Internal.

Planning imports `table`, `roles`, `notation` and `registry`, so those must not import Arrow or GDAL.
"""

__all__: list[str] = []
