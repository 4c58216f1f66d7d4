version: 1
name: Montevideo, SIRGAS 2000 / UTM 21S to CDM
about:
  authority: Intendencia de Montevideo
  version: "1"
  citation: Resolución 3518/05, as printed in Martínez, Cartografía Matemática (2023), chapter II
  accuracy: None is published, and no surveyed control point has confirmed this recipe.
description: |
  The inverse of montevideo-cdm-to-sirgas, which says why the values are taken to run this way.
  The city's open data is labelled EPSG:32721; set override_crs=true to take it as SIRGAS.
params:
  source: {type: path, description: Points or parcels in SIRGAS 2000 / UTM 21S.}
  target: {type: path, default: out/cdm.csv}
  columns: {type: mapping, default: null, description: "Such as {easting: Y, northing: X}."}
  layers: {type: list, default: null, description: GeoPackage layers to move.}
  on_error: {default: fail, choices: [fail, reject], description: With `reject` bad rows are set aside.}
  area: {default: warn, choices: [warn, error, ignore], description: For points outside the area of use.}
  override_crs: {type: boolean, default: false, description: For a file that declares another CRS by mistake.}
steps:
  - {type: include, workflow: parts/cdm}
  - type: read
    path: ${source}
    crs: EPSG:31981
    columns: ${columns}
    layers: ${layers}
    on_error: ${on_error}
    area: ${area}
    override_crs: ${override_crs}
  - {type: include, workflow: parts/montevideo-shift, params: {to: cdm}}
  - {type: write, path: "${target}"}
