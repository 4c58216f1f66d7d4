version: 1
name: From a total station's file to a pass or a fail, on synthetic observations
steps:
  - type: include
    workflow: network
    params:
      observations: day1.gsi
      stations: stations.csv
      crs: EPSG:5347
      geoid_height: 16 m
      distance: 1.5 mm + 2 ppm
      direction: 2 arcsec
      centring: 0.5 mm
      heights: 1 mm
      tolerance: 1 cm
      target: out/stations.csv
      residuals: out/residuals.csv
