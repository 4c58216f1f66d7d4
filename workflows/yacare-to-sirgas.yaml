version: 1
name: Uruguay, Yacaré to SIRGAS-ROU98
about:
  authority: EPSG
  version: "1"
  citation: EPSG:5385
  accuracy: 1.5 m
params:
  source: {type: path, description: Points or parcels on the old datum.}
  target: {type: path, default: out/migrated.csv}
  crs: {default: "EPSG:4309", description: The input's CRS; latitude and longitude by default.}
  target_crs: {default: "EPSG:5382", description: "UTM 21S; or EPSG:5383 for 22S, or EPSG:5381."}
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
  - {type: transform, crs: "${target_crs}", operation: "EPSG:5385"}
  - {type: write, path: "${target}"}
