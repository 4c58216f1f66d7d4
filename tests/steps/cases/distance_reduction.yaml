- name: a level line 636 m up
  source: "by arithmetic: M / (M + h), with M = 6356030 m"
  files:
    stations.csv: "id,easting,northing,h\nA,5500000,6170000,0\nB,5500000,6171000,0\nC,5501000,6170000,0\n"
    rows.csv: "from,to,slope_distance,height_from,height_to\nA,B,1000,635.6,635.6\n"
  steps:
    - {type: read, id: known, path: stations.csv, crs: "EPSG:5347"}
    - {type: read, path: rows.csv}
    - {type: distance_reduction, stations: known, geoid_height: 0}
  expect: {grid_distance: 999.9000}
  tolerance: 1e-4
