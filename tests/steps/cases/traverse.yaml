- name: three sides of a square, with no closing sight
  source: by plane trigonometry
  files:
    stations.csv: "id,easting,northing,h\nA,5500000,6170000,0\nB,5500000,6171000,0\nC,5501000,6170000,0\n"
    rows.csv: "station,angle,distance\nB,,\nA,180,100\nP,90,1000\nQ,90,100\nC,,\n"
  steps:
    - {type: read, id: known, path: stations.csv, crs: "EPSG:5347"}
    - {type: read, path: rows.csv}
    - {type: traverse, stations: known, distances: grid}
  expect: {easting: [5500000, 5501000, 5501000], northing: [6169900, 6169900, 6170000]}
  tolerance: 1e-5
