"""Tables and the files that hold them. Internal.

Planning imports `registry` and the table's layout, roles and notation, so those must not import Arrow or GDAL.
"""

__all__: list[str] = []
