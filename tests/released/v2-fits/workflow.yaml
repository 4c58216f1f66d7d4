version: 1
name: Uses a saved fit of each kind, on a synthetic point
steps:
  - {type: read, id: points, path: points.csv, crs: "EPSG:22195+5773"}
  - {type: apply_fit, input: points, file: collocation.json, uncertainty: true}
  - {type: write, path: collocation.csv}
  - {type: apply_fit, input: points, file: thin_plate.json, uncertainty: true}
  - {type: write, path: thin_plate.csv}
  - {type: apply_fit, input: points, file: tin.json, uncertainty: true}
  - {type: write, path: tin.csv}
  - {type: apply_fit, input: points, file: heights.json, uncertainty: true}
  - {type: write, path: heights.csv}
  - {type: apply_fit, input: points, file: affine.json, uncertainty: true}
  - {type: write, path: affine.csv}
  - {type: apply_fit, input: points, file: translation.json, uncertainty: true}
  - {type: write, path: translation.csv}
