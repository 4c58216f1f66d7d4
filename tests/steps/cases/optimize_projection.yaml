- name: north is up at the origin, and a symmetric region has a symmetric map
  source: by symmetry
  files:
    region.csv: "wkt\n\"POLYGON ((8 40, 12 40, 12 44, 8 44, 8 40))\"\n"
    in.csv: "lat,lon\n41,10\n"
  steps:
    - {type: read, path: region.csv, crs: "EPSG:4326"}
    - {type: optimize_projection, id: map, false_easting: 500000}
    - {type: read, path: in.csv, crs: "EPSG:4326"}
    - {type: project, crs: map}
  expect: {easting: 500000}
  tolerance: 0.01
