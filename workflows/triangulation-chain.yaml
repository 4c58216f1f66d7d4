version: 1
name: New stations from a chain of observed triangles
description: Nothing is written unless it closes within the limits that are given. With none, no misclosure is checked.
params:
  observations: {type: path, description: "Triangles: a, b, c, angle_a, angle_b, angle_c."}
  order: {default: null, choices: [clockwise, counterclockwise], description: "How a, b, c turn, unless a column says."}
  stations: {type: path, description: "Known stations, with id, easting and northing."}
  crs: {description: "The stations' conformal grid, such as EPSG:5347."}
  angle_unit: {default: degree, choices: [degree, dms, packed_dms, gon], description: Of the observed angles.}
  tolerance:
    default: null
    description: For each triangle's misclosure across its longest side, and for stations reached again; such as 50 cm.
  angular_tolerance: {default: null, description: "For each triangle's misclosure, such as 10 arcsec."}
  target: {type: path, default: out/stations.csv}
  sheet: {type: path, default: null, description: A text file for the computation.}
steps:
  - {type: read, id: known, path: "${stations}", crs: "${crs}"}
  - {type: read, path: "${observations}", angle_unit: "${angle_unit}"}
  - {type: coordinate_transport, stations: known, order: "${order}", sheet: "${sheet}"}
  - type: check
    results:
      coordinate_transport.linear_misclosure: ${tolerance}
      coordinate_transport.worst_misclosure_arcsec: ${angular_tolerance}
  - {type: write, path: "${target}"}
