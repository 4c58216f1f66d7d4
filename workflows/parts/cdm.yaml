version: 1
name: Montevideo's CDM grid, as the id `cdm`
steps:
  - {type: ellipsoid, id: hayford, a: 6378388, inverse_flattening: 297}
  - type: crs
    id: cdm
    name: CDM Montevideo
    ellipsoid: hayford
    projection: {method: transverse_mercator, central_meridian: -62 gon, latitude_of_origin: -90, false_easting: 500000}
    area_of_use: {west: -56.7, south: -35.1, east: -55.7, north: -34.5}
