from ..ogr import OgrWriter

open_writer = OgrWriter
