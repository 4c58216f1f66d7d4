- name: a weak figure
  source: by plane trigonometry
  files:
    stations.csv: "id,easting,northing,h\nA,5500000,6170000,0\nB,5500000,6171000,0\nC,5501000,6170000,0\n"
    rows.csv: "a,b,c,angle_a,angle_b\nA,B,N,5,90\n"
  steps:
    - {type: read, id: known, path: stations.csv, crs: "EPSG:5347"}
    - {type: read, path: rows.csv}
    - {type: coordinate_transport, stations: known, order: clockwise}
  warnings: [weak-figure]
  expect: {easting: 5500087.4887, northing: 6171000}
  tolerance: 1e-4
- name: no order
  files:
    stations.csv: "id,easting,northing,h\nA,5500000,6170000,0\nB,5500000,6171000,0\nC,5501000,6170000,0\n"
    rows.csv: "a,b,c,angle_a,angle_b\nA,B,N,5,90\n"
  steps:
    - {type: read, id: known, path: stations.csv, crs: "EPSG:5347"}
    - {type: read, path: rows.csv}
    - {type: coordinate_transport, stations: known}
  error: missing-key
