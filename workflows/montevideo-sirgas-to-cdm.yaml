version: 1
name: Montevideo, SIRGAS 2000 / UTM 21S to CDM
description: |
  The exact inverse of montevideo-cdm-to-sirgas, whose source and cautions apply:
  Resolución 3518/05 of the Intendencia de Montevideo; no accuracy is published.
params:
  source: {description: Points or parcels in SIRGAS 2000 / UTM 21S.}
  target: {default: out/cdm.csv}
  columns: {type: mapping, default: null, description: "Such as {easting: Y, northing: X}."}
  layers: {type: list, default: null, description: GeoPackage layers to move.}
  on_error: {default: fail, description: With `reject` bad rows are set aside.}
  override_crs:
    type: boolean
    default: false
    description: For the city's own files, which are in SIRGAS but labelled EPSG:32721.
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
    crs: EPSG:31981
    override_crs: ${override_crs}
    columns: ${columns}
    layers: ${layers}
    on_error: ${on_error}
  - type: unproject
  - type: helmert
    target: cdm
    convention: coordinate_frame
    tx: 272.211
    ty: -123.899
    tz: 35.093
    rx: 36.374652 arcsec
    ry: -67.935827 arcsec
    rz: -50.553181 arcsec
    scale: 2.665196 ppm
  - {type: project, crs: cdm}
  - type: write
    path: ${target}
