version: 1
name: Bring a building's columns from a site grid to POSGAR 2007, on synthetic marks
steps:
  - type: include
    workflow: site-calibration
    params:
      site: site.csv
      control: gnss.csv
      control_crs: EPSG:5340
      crs: EPSG:5347
      tolerance: 2 cm
      source: columns.csv
      target: out/columns.gpkg
      fit: out/calibration
