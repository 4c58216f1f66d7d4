version: 1
name: Montevideo, CDM to SIRGAS 2000 / UTM 21S, on synthetic points
steps:
  - {type: ellipsoid, id: hayford, a: 6378388, inverse_flattening: 297}
  - type: crs
    id: cdm
    ellipsoid: hayford
    projection: {method: transverse_mercator, central_meridian: -62 gon, latitude_of_origin: -90, false_easting: 500000}
  - {type: read, path: points_cdm.csv, crs: cdm}
  - type: unproject
  - type: helmert
    target: EPSG:4674
    convention: coordinate_frame
    direction: inverse            # the published values run from SIRGAS to CDM
    tx: 272.211
    ty: -123.899
    tz: 35.093
    rx: 36.374652 arcsec
    ry: -67.935827 arcsec
    rz: -50.553181 arcsec
    scale: 2.665196 ppm
  - {type: project, crs: "EPSG:31981"}
  - {type: write, path: out/points_sirgas.csv}
  - {type: write, path: out/points_sirgas.gpkg}
