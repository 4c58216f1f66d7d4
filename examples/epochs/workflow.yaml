version: 1
name: GNSS results near Buenos Aires to POSGAR 2007
description: Synthetic points, observed on two dates in ITRF2020.
steps:
  - type: include
    workflow: itrf-to-national-frame
    params:
      source: gnss.csv
      itrf: 2020
      epoch_column: epoch
      motion: SOAM
      frame: posgar2007
      target_crs: EPSG:5347
      target: out/posgar.csv
