- name: a quarter turn
  source: by arithmetic
  files: {in.csv: "easting,northing\n5500100,6170000\n"}
  steps:
    - {type: read, path: in.csv, crs: "EPSG:22195"}
    - {type: plane_transform, target: "EPSG:5347", source_origin: [5500000, 6170000], target_origin: [10, 20], counterclockwise: 324000 arcsec, scale: 100 ppm}
  expect: {easting: 10, northing: 120.01}
  warnings: [outside-area]
  tolerance: 1e-9
- name: a matrix
  source: by arithmetic
  files: {in.csv: "easting,northing\n5500100,6170000\n"}
  steps:
    - {type: read, path: in.csv, crs: "EPSG:22195"}
    - {type: plane_transform, target: "EPSG:5347", source_origin: [5500000, 6170000], target_origin: [10, 20], matrix: [[2, 3], [5, 7]]}
  expect: {easting: 210, northing: 520}
  warnings: [outside-area]
  tolerance: 1e-9
