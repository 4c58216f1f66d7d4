version: 1
name: Adjust a survey network by least squares, and judge it
description: Nothing is written if the residuals fail a χ² test, a blunder is found, or a limit is missed.
params:
  observations: {type: path, description: "A GSI, SDR or RW5 file; or a table with kind, from, to and value."}
  stations: {type: path, description: "Known stations, with id, coordinates and fixed."}
  crs: {default: null, description: "The stations' CRS, or `local`; levelling needs none."}
  fixed: {default: null, choices: [all, position, height, datum], description: "For every station, if there is no such column."}
  angle_unit: {default: null, choices: [degree, dms, packed_dms, gon], description: Of a table's angles.}
  distance: {default: null, description: "The instrument's sigma, such as 2 mm + 2 ppm; for rows without one."}
  direction: {default: null, description: "Likewise, such as 3 arcsec; also for angles and zenith angles."}
  bearing: {default: null, description: Likewise.}
  levelling: {default: null, description: "Likewise, for each √km."}
  centring: {default: null, description: "Of the instrument and of each target, such as 1 mm."}
  heights: {default: null, description: Of measuring their heights.}
  distances:
    default: null
    choices: [ellipsoidal, grid, horizontal]
    description: What rows of `distance` are reduced to, in a real CRS.
  height: {default: null, description: Mean ellipsoidal height of horizontal distances.}
  geoid_height: {default: null, description: "For slope distances and zenith angles, in a real CRS."}
  outliers: {default: report, choices: [report, remove]}
  blunders: {type: integer, default: 0, description: How many may be found.}
  on_unfixed: {default: fail, choices: [fail, omit], description: For stations that the observations do not fix.}
  tolerance: {default: null, description: "For the major semi-axis of any 95 % ellipse, such as 1 cm."}
  height_tolerance: {default: null, description: For the standard deviation of any height.}
  target: {type: path, default: out/stations.csv}
  residuals: {type: path, default: out/residuals.csv}
steps:
  - {type: read, id: stations, path: "${stations}", crs: "${crs}"}
  - {type: read, id: observations, path: "${observations}", angle_unit: "${angle_unit}"}
  - type: adjust_network
    id: network
    stations: stations
    fixed: ${fixed}
    sigmas:
      distance: ${distance}
      direction: ${direction}
      bearing: ${bearing}
      levelling: ${levelling}
      centring: ${centring}
      heights: ${heights}
    distances: ${distances}
    height: ${height}
    geoid_height: ${geoid_height}
    outliers: ${outliers}
    on_unfixed: ${on_unfixed}
    residuals: ${residuals}
  - type: check
    results:
      network.redundancy: {min: 1}
      network.failed_tests: 0
      network.blunders: ${blunders}
      network.worst_ellipse_95: ${tolerance}
      network.worst_height_sigma: ${height_tolerance}
  - {type: write, id: target, path: "${target}"}
