version: 1
name: Montevideo, CDM to SIRGAS 2000 / UTM 21S
about:
  authority: Intendencia de Montevideo
  version: "1"
  citation: Resolución 3518/05, as printed in Martínez, Cartografía Matemática (2023), chapter II
  accuracy: None is published, and no surveyed control point has confirmed this recipe.
description: |
  The values are given "between CDM and SIRGAS 2000", with no direction. Run from CDM they
  would put sea level 427 m above GRS80; run from SIRGAS they put it at 15.0 m, where the
  geoid is at 14.3 m. So they are taken to run from SIRGAS. The two readings are 217 m apart.
params:
  source: {type: path, description: Points or parcels in CDM.}
  target: {type: path, default: out/sirgas.csv}
  columns: {type: mapping, default: null, description: "Such as {easting: Y, northing: X}."}
  layers: {type: list, default: null, description: GeoPackage layers to move.}
  on_error: {default: fail, choices: [fail, reject], description: With `reject` bad rows are set aside.}
  area: {default: warn, choices: [warn, error, ignore], description: For points outside the area of use.}
  override_crs: {type: boolean, default: false, description: For a file that declares another CRS by mistake.}
steps:
  - {type: include, workflow: parts/cdm}
  - type: read
    path: ${source}
    crs: cdm
    columns: ${columns}
    layers: ${layers}
    on_error: ${on_error}
    area: ${area}
    override_crs: ${override_crs}
  - {type: include, workflow: parts/montevideo-shift, params: {to: sirgas}}
  - {type: write, path: "${target}"}
