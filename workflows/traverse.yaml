version: 1
name: A closed or link traverse, adjusted by the compass rule
params:
  observations: {type: path, description: "A row for each station: station, angle, distance."}
  distances:
    default: null
    choices: [ellipsoidal, grid, horizontal]
    description: What the distances are reduced to; required, except in a site grid.
  height: {default: null, description: Mean ellipsoidal height of horizontal distances.}
  stations: {type: path, description: "Known stations, with id, easting and northing."}
  crs: {description: "The stations' conformal grid, such as EPSG:5347; or `local`."}
  angle_unit: {default: degree, choices: [degree, dms, packed_dms, gon], description: Of the observed angles.}
  target: {type: path, default: out/stations.csv}
  sheet: {type: path, default: null, description: A text file for the computation.}
steps:
  - {type: read, id: known, path: "${stations}", crs: "${crs}"}
  - {type: read, path: "${observations}", angle_unit: "${angle_unit}"}
  - {type: traverse, stations: known, distances: "${distances}", height: "${height}", sheet: "${sheet}"}
  - {type: write, path: "${target}"}
