version: 1
name: A chain of five triangles, on synthetic observations
steps:
  - {type: read, id: known, path: stations.csv, crs: "EPSG:5347"}
  - {type: read, path: observations.csv}
  - {type: coordinate_transport, id: survey, stations: known, sheet: out/sheet.txt}
  - {type: check, columns: {misclosure_arcsec: 10 arcsec}, rows: 5}
  - {type: write, path: out/stations.csv, angle_unit: dms}
