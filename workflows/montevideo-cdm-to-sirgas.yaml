version: 1
name: Montevideo, CDM to SIRGAS 2000 / UTM 21S
description: |
  Source: Resolución 3518/05 of the Intendencia de Montevideo, as printed in Martínez,
  Cartografía Matemática (2023), chapter II.
  Accuracy: none is published, and no surveyed control point has confirmed this recipe.
  The values are given "between CDM and SIRGAS 2000", with no direction. Run from CDM they
  would put sea level 427 m above GRS80; run from SIRGAS they put it at 15.0 m, where the
  geoid is at 14.3 m. So they are taken to run from SIRGAS. The two readings are 217 m apart.
params:
  source: {description: Points or parcels in CDM.}
  target: {default: out/sirgas.csv}
  columns: {type: mapping, default: null, description: "Such as {easting: Y, northing: X}."}
  layers: {type: list, default: null, description: GeoPackage layers to move.}
  on_error: {default: fail, description: With `reject` bad rows are set aside.}
steps:
  - {type: ellipsoid, id: hayford, a: 6378388, inverse_flattening: 297}
  - type: crs
    id: cdm
    name: CDM Montevideo
    ellipsoid: hayford
    projection:
      method: transverse_mercator
      central_meridian: -62 gon
      latitude_of_origin: -90
      false_easting: 500000
    area_of_use: {west: -56.7, south: -35.1, east: -55.7, north: -34.5}
  - type: read
    path: ${source}
    crs: cdm
    columns: ${columns}
    layers: ${layers}
    on_error: ${on_error}
  - type: unproject
  - type: helmert
    target: EPSG:4674
    convention: coordinate_frame
    direction: inverse
    tx: 272.211
    ty: -123.899
    tz: 35.093
    rx: 36.374652 arcsec
    ry: -67.935827 arcsec
    rz: -50.553181 arcsec
    scale: 2.665196 ppm
  - {type: project, crs: EPSG:31981}
  - type: write
    path: ${target}
