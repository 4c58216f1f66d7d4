version: 1
name: A chain of five triangles, on synthetic observations
steps:
  - type: include
    workflow: triangulation-chain
    params:
      observations: observations.csv
      stations: stations.csv
      crs: EPSG:5347
      tolerance: 50 cm
      angular_tolerance: 10 arcsec
      target: out/stations.csv
      sheet: out/sheet.txt
