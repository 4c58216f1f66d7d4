- name: an offset is the mean difference, in metres, whatever the tables' units
  source: by arithmetic
  files:
    a.csv: "id,easting,northing,height\n1,5500000,6100000,100\n2,5501000,6100000,200\n"
    b.csv: "id,easting,northing,height\n1,5500000,6100000,30.88\n2,5501000,6100000,61.56\n"
  steps:
    - {type: read, id: a, path: a.csv, crs: "EPSG:5347", height_unit: ft}
    - {type: read, id: b, path: b.csv, crs: "EPSG:5347"}
    - {type: fit_heights, id: fit, source: a, target: b, model: offset}
    - {type: apply_fit, input: a, parameters: fit}
  expect: {height: [30.98, 61.46]}
  tolerance: 1e-9

- name: heights are not assumed
  files: {a.csv: "id,easting,northing\n1,5500000,6100000\n"}
  steps:
    - {type: read, id: a, path: a.csv, crs: "EPSG:5347"}
    - {type: fit_heights, source: a, target: a}
  error: wrong-kind
  says: has no heights
