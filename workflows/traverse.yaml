version: 1
name: A closed, link or open traverse, by angles or by bearings
description: Nothing is written unless it closes within the limits that are given. With none, no misclosure is checked.
params:
  observations: {type: path, description: "A row for each station: station, angle or bearing, distance."}
  distances:
    default: null
    choices: [ellipsoidal, grid, horizontal]
    description: What the distances are reduced to; required, except in a site grid.
  height: {default: null, description: Mean ellipsoidal height of horizontal distances.}
  stations: {type: path, description: "Known stations, with id, easting and northing."}
  crs: {description: "The stations' conformal grid, such as EPSG:5347; or `local`."}
  angle_unit: {default: degree, choices: [degree, dms, packed_dms, gon], description: Of the observed angles.}
  start_azimuth: {default: null, description: Of the backsight; of the first leg if it has no angle.}
  end_azimuth: {default: null, description: Of the foresight from the last station.}
  bearings:
    default: null
    choices: [grid, geodetic]
    description: What the legs' directions are; required for a column `bearing`, except in a site grid.
  open:
    type: boolean
    default: null
    description: Whether it ends on a new station, unchecked; by default, if that is not like a known one.
  tolerance: {default: null, description: "For the linear misclosure, such as 5 cm."}
  angular_tolerance: {default: null, description: "For the angular misclosure, such as 10 arcsec."}
  precision:
    default: null
    description: The least length over linear misclosure.
    choices:
      "1000": {limit: {min: 1000}}
      "2500": {limit: {min: 2500}}
      "5000": {limit: {min: 5000}}
      "10000": {limit: {min: 10000}}
      "15000": {limit: {min: 15000}}
      "20000": {limit: {min: 20000}}
      "25000": {limit: {min: 25000}}
      "50000": {limit: {min: 50000}}
      "100000": {limit: {min: 100000}}
  target: {type: path, default: out/stations.csv}
  sheet: {type: path, default: null, description: A text file for the computation.}
steps:
  - {type: read, id: known, path: "${stations}", crs: "${crs}"}
  - {type: read, path: "${observations}", angle_unit: "${angle_unit}"}
  - type: traverse
    stations: known
    distances: ${distances}
    height: ${height}
    start_azimuth: ${start_azimuth}
    end_azimuth: ${end_azimuth}
    bearings: ${bearings}
    open: ${open}
    sheet: ${sheet}
  - type: check
    results:
      traverse.linear_misclosure: ${tolerance}
      traverse.angular_misclosure_arcsec: ${angular_tolerance}
      traverse.relative_precision: ${precision.limit}
  - {type: write, path: "${target}"}
