version: 1
name: Apply a fit in space to a projected table
params:
  fit: {description: The id of the fit.}
  crs: {description: The projected CRS of the result.}
steps:
  - type: unproject
  - {type: helmert, parameters: "${fit}"}
  - {type: project, crs: "${crs}"}
