- name: along the central meridian
  source: "by definition: the scale there is one"
  files:
    stations.csv: "id,easting,northing,h\nA,5500000,6170000,0\nB,5500000,6171000,0\nC,5501000,6170000,0\n"
    rows.csv: "desde,hasta\nA,B\n"
  steps:
    - {type: read, id: known, path: stations.csv, crs: "EPSG:5347"}
    - {type: read, path: rows.csv}
    - {type: line_reduction, stations: known}
  expect: {ellipsoidal_distance: 1000, back_azimuth: 180, convergence_from: 0}
  tolerance: 1e-8
- name: a repeated station
  files:
    stations.csv: "id,easting,northing,h\nA,5500000,6170000,0\nB,5500000,6171000,0\nC,5501000,6170000,0\nA,5500001,6170000,0\n"
    rows.csv: "from,to\nA,B\n"
  steps:
    - {type: read, id: known, path: stations.csv, crs: "EPSG:5347"}
    - {type: read, path: rows.csv}
    - {type: line_reduction, stations: known}
  error: repeated-station
  says: "row 5: the id `A` is also on row 2"
