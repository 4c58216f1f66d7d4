version: 1
name: The pictures of the gallery
steps:
  - {type: ellipsoid, id: sphere, radius: 6371000}
  - type: crs
    id: mercator
    ellipsoid: sphere
    projection: {method: mercator, central_meridian: -60}
  - {type: graticule, crs: mercator, spacing: 15, extent: {west: -180, south: -75, east: 180, north: 75}}
  - {type: write, path: mercator.png}
  - type: crs
    id: lambert_conformal_conic
    ellipsoid: sphere
    projection: {method: lambert_conformal_conic, central_meridian: -60, standard_parallels: [-25, -45], latitude_of_origin: -35}
  - {type: graticule, crs: lambert_conformal_conic, spacing: 15, extent: {west: -180, south: -90, east: 180, north: 15}}
  - {type: write, path: lambert_conformal_conic.png}
  - type: crs
    id: gauss_schreiber
    ellipsoid: sphere
    projection: {method: gauss_schreiber, central_meridian: -60}
  - {type: graticule, crs: gauss_schreiber, spacing: 15, extent: {west: -135, south: -90, east: 15, north: 90}}
  - {type: write, path: gauss_schreiber.png}
  - type: crs
    id: azimuthal_equidistant
    ellipsoid: sphere
    projection: {method: azimuthal_equidistant, central_meridian: -60, latitude_of_origin: -35}
  - {type: graticule, crs: azimuthal_equidistant, spacing: 15}
  - {type: write, path: azimuthal_equidistant.png}
  - type: crs
    id: azimuthal_equal_area
    ellipsoid: sphere
    projection: {method: azimuthal_equal_area, central_meridian: -60, latitude_of_origin: -35}
  - {type: graticule, crs: azimuthal_equal_area, spacing: 15}
  - {type: write, path: azimuthal_equal_area.png}
  - type: crs
    id: orthographic
    ellipsoid: sphere
    projection: {method: orthographic, central_meridian: -60, latitude_of_origin: -35}
  - {type: graticule, crs: orthographic, spacing: 15}
  - {type: write, path: orthographic.png}
  - type: crs
    id: gnomonic
    ellipsoid: sphere
    projection: {method: gnomonic, central_meridian: -60, latitude_of_origin: -35}
  - {type: graticule, crs: gnomonic, spacing: 15}
  - {type: write, path: gnomonic.png}
  - type: crs
    id: stereographic
    ellipsoid: sphere
    projection: {method: stereographic, central_meridian: -60, latitude_of_origin: -35}
  - {type: graticule, crs: stereographic, spacing: 15}
  - {type: write, path: stereographic.png}
  - type: crs
    id: scenographic
    ellipsoid: sphere
    projection: {method: scenographic, central_meridian: -60, latitude_of_origin: -35, distance: 1.7}
  - {type: graticule, crs: scenographic, spacing: 15}
  - {type: write, path: scenographic.png}
