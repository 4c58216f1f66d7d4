version: 1
name: Migrate a file to another CRS
description: What `datumflow migrate` runs.
params:
  source: {type: path, description: The file to move.}
  target: {type: path, description: The file to write.}
  to: {description: The CRS that it ends in.}
  from: {default: null, description: "Its CRS, if it does not say."}
  operation: {type: list, default: null, description: "The EPSG operations between the datums, in order."}
  grids: {type: path, default: null, description: A folder with their grids.}
steps:
  - {type: read, path: "${source}", crs: "${from}"}
  - {type: transform, crs: "${to}", operation: "${operation}", grids: "${grids}"}
  - {type: write, path: "${target}", keep_form: true}
