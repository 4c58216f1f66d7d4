version: 1
name: Colombia, Bogotá 1975 to MAGNA-SIRGAS, by region
about:
  authority: EPSG
  version: "1"
  citation: EPSG:15714 to EPSG:15728, the even codes
  accuracy: 1 m
params:
  source: {type: path, description: Points or parcels on the old datum.}
  target: {type: path, default: out/migrated.csv}
  region:
    description: Each has its own values; points outside its bounding box get a warning.
    choices:
      1: {operation: "EPSG:15714"}
      2: {operation: "EPSG:15716"}
      3: {operation: "EPSG:15718"}
      4: {operation: "EPSG:15720"}
      5: {operation: "EPSG:15722"}
      6: {operation: "EPSG:15724"}
      7: {operation: "EPSG:15726"}
      8: {operation: "EPSG:15728"}
  crs: {description: "The input's CRS, such as EPSG:21897 (Bogotá zone) or EPSG:4218."}
  target_crs: {description: "Such as EPSG:3116 (Bogotá zone) or EPSG:4686."}
  columns: {type: mapping, default: null, description: "Such as {easting: Y, northing: X}."}
  layers: {type: list, default: null, description: GeoPackage layers to move.}
  on_error: {default: fail, choices: [fail, reject], description: With `reject` bad rows are set aside.}
  area: {default: warn, choices: [warn, error, ignore], description: For points outside the area of use.}
  override_crs: {type: boolean, default: false, description: For a file that declares another CRS by mistake.}
steps:
  - type: read
    path: ${source}
    crs: ${crs}
    columns: ${columns}
    layers: ${layers}
    on_error: ${on_error}
    area: ${area}
    override_crs: ${override_crs}
  - {type: transform, crs: "${target_crs}", operation: "${region.operation}"}
  - {type: write, path: "${target}"}
