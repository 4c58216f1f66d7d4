version: 1
name: Costa Rica, Ocotepeque 1935 to CR05 to CR-SIRGAS
about:
  authority: EPSG
  version: "1"
  citation: EPSG:6890, then EPSG:9751
  accuracy: 8 m, then 0.5 m
params:
  source: {type: path, description: Points or parcels on the old datum.}
  target: {type: path, default: out/migrated.csv}
  crs: {description: "EPSG:5456 (Lambert Norte), EPSG:5457 (Sur) or EPSG:5451 (latitude and longitude)."}
  target_crs: {default: "EPSG:8908", description: CRTM05 by default.}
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
  - {type: transform, crs: "${target_crs}", operation: ["EPSG:6890", "EPSG:9751"]}
  - {type: write, path: "${target}"}
