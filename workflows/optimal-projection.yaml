version: 1
name: The conformal projection that distorts a region least
description: "Source: Orihuela (2016), with two more criteria."
params:
  region: {type: path, description: Polygons in any vector format.}
  base: {default: null, description: A CRS on the datum to use; the region's by default.}
  degree: {type: integer, default: 4}
  criterion: {default: minimax, choices: [chebyshev, least_squares, minimax]}
  variables: {default: gauss_schreiber, choices: [gauss_schreiber, mercator]}
  compare: {type: list, default: null, description: Grids to measure on the same region.}
  target: {type: path, default: out/projection, description: "The start of the outputs' names."}
steps:
  - {type: read, path: "${region}"}
  - type: optimize_projection
    name: Optimal conformal projection
    base: ${base}
    degree: ${degree}
    criterion: ${criterion}
    variables: ${variables}
    compare: ${compare}
    save: ${target}.json
    wkt: ${target}.wkt
    pipeline: ${target}.proj
    map: ${target}.png
