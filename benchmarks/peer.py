"""The scripts that a user would write instead: `peer.py PIPELINE INPUT OUTPUT`."""

import sys

from pyproj import Transformer

pipeline, source, target = sys.argv[1:]
transformer = Transformer.from_pipeline(pipeline)
if source.endswith(".csv"):
    import pandas as pd

    table = pd.read_csv(source)
    table["easting"], table["northing"] = transformer.transform(table["easting"], table["northing"])
    table.to_csv(target, index=False, float_format="%.4f")
else:
    import geopandas
    import shapely

    frame = geopandas.read_file(source)
    moved = shapely.transform(frame.geometry.values, transformer.transform, interleaved=False)
    frame.set_geometry(geopandas.GeoSeries(moved, crs="EPSG:5347")).to_file(target, layer="parcels")
