version: 1
name: A record that holds heights and epochs; the point is synthetic
steps:
  - {type: read, path: gnss.csv, crs: "EPSG:9989", epoch_column: t}
  - {type: propagate, to_epoch: 2006.632, plate: SOAM, model: ITRF2020}
  - {type: write, path: moved.csv}
