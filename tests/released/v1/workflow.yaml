version: 1
name: Uses a saved fit and a saved projection, on synthetic points
steps:
  - {type: read, path: grid.csv, crs: "EPSG:22195"}
  - {type: helmert, file: fit.json}
  - {type: check, rows: 1}
  - {type: write, path: moved.csv}
  - {type: crs, id: island, file: projection.json}
  - {type: read, path: place.csv, crs: "EPSG:4326"}
  - {type: project, crs: island}
  - {type: write, path: projected.csv}
