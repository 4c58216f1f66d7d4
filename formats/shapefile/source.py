from ..ogr import OgrSource

open_source = OgrSource
