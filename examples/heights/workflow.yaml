version: 1
name: Soundings below chart datum, as levelled heights
description: Synthetic depths off the Dutch coast. The offset between the two datums is made up too.
steps:
  - type: read
    path: soundings.csv
    crs: EPSG:25831+5861          # ETRS89 / UTM 31N, with depths below the lowest astronomical tide
    columns: {height: depth}
  - type: height_shift
    target: EPSG:5709             # NAP height
    offset: -0.95 m
  - {type: check, columns: {height: {min: -20 m, max: 0 m}}}
  - {type: write, path: out/seabed.gpkg}
