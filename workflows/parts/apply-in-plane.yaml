version: 1
name: Apply a fit in the plane to a projected table
params:
  fit: {description: The id of the fit.}
  crs: {description: The projected CRS of the result.}
steps:
  - {type: helmert, parameters: "${fit}", target: "${crs}"}
