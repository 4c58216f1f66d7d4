version: 1
name: A link traverse, on synthetic observations
steps:
  - type: include
    workflow: traverse
    params:
      observations: observations.csv
      stations: stations.csv
      crs: EPSG:5347
      distances: ellipsoidal
      tolerance: 5 cm
      angular_tolerance: 10 arcsec
      precision: 20000
      target: out/stations.csv
      sheet: out/sheet.txt
