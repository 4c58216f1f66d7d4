version: 1
name: Fit a site grid to a real CRS, judge the fit, and apply it
description: Nothing is written unless every mark, when left out of the fit, is predicted within the tolerance.
params:
  site: {type: path, description: "Three or more marks in the site grid, with id, easting and northing."}
  control: {type: path, description: The same ids in a real CRS.}
  source: {type: path, description: The data to move.}
  crs: {description: The projected CRS that the site grid is fitted to.}
  control_crs:
    default: ${crs}
    description: That of `control`, if it is another on the same datum, such as that of GNSS latitudes and longitudes.
  site_crs: {default: local, description: "The site grid. Give WKT for one in feet, or to name it."}
  tolerance: {description: "Such as 2 cm."}
  direction:
    default: forward
    description: Forward is from the site grid to the real CRS; inverse is back, for setting out.
    choices:
      forward: {crs: "${site_crs}"}
      inverse: {crs: "${crs}"}
  model: {default: similarity, choices: [similarity, affine]}
  outliers: {default: report, choices: [report, remove]}
  target: {type: path, default: out/migrated.csv}
  fit: {type: path, default: out/calibration, description: The start of the names of the fit's own files.}
steps:
  - {type: read, id: site, path: "${site}", crs: "${site_crs}"}
  - {type: read, id: control, path: "${control}", crs: "${control_crs}"}
  - {type: transform, id: projected, crs: "${crs}"}
  - type: fit_helmert
    id: fit
    source: site
    target: projected
    model: ${model}
    outliers: ${outliers}
    save: ${fit}.json
  - {type: check, input: fit, results: {fit.worst_leave_one_out: "${tolerance}"}}
  - {type: read, id: source, path: "${source}", crs: "${direction.crs}"}
  - {type: apply_fit, parameters: fit, direction: "${direction}"}
  - {type: write, id: target, path: "${target}"}
  - {type: write, id: residuals, input: fit, path: "${fit}-residuals.csv"}
