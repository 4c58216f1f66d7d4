version: 1
name: A grid for a synthetic island
steps:
  - {type: read, path: island.csv, crs: "EPSG:4326"}
  - type: optimize_projection
    id: island
    degree: 5
    criterion: minimax
    false_easting: 1000 km
    false_northing: 1000 km
    compare: EPSG:32726
    save: out/island.json
    wkt: out/island.wkt
    map: out/island.png
  - {type: project, crs: island}
  - {type: write, path: out/island.gpkg}
