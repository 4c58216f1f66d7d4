version: 1
name: A link traverse, on synthetic observations
steps:
  - {type: read, id: known, path: stations.csv, crs: "EPSG:5347"}
  - {type: read, path: observations.csv}
  - {type: traverse, distances: ellipsoidal, id: survey, stations: known, sheet: out/sheet.txt}
  - type: check
    results: {survey.angular_misclosure_arcsec: 10 arcsec, survey.relative_precision: {min: 20000}}
  - {type: write, path: out/stations.csv, angle_unit: dms}
