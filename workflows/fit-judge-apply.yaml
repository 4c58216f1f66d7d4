version: 1
name: Fit a shift to common points, judge it, and apply it
description: Nothing is written unless every point, when left out of the fit, is predicted within the tolerance.
params:
  old: {type: path, description: Common points on the old datum.}
  new:
    type: path
    default: ${old}
    description: The same ids on the new one. If `old` holds both sets, give `old.columns` and `new.columns` instead.
  source: {type: path, description: The data to move.}
  crs: {description: The projected CRS of `old` and `source`.}
  target_crs: {description: The projected CRS of `new` and of the result.}
  tolerance: {description: "Such as 10 cm."}
  model:
    default: seven_parameter
    choices:
      translation: {where: space}
      seven_parameter: {where: space}
      molodensky_badekas: {where: space}
      similarity: {where: plane}
      affine: {where: plane}
      conformal_polynomial: {where: plane}
  degree: {type: integer, default: null, description: Of the conformal polynomial; 2 by default.}
  convention: {default: position_vector, choices: [position_vector, coordinate_frame], description: For the saved values.}
  outliers: {default: report, choices: [report, remove]}
  target: {type: path, default: out/migrated.csv}
  fit: {type: path, default: out/fit, description: The start of the names of the fit's own files.}
steps:
  - {type: read, id: old, path: "${old}", crs: "${crs}"}
  - {type: read, id: new, path: "${new}", crs: "${target_crs}"}
  - type: fit_helmert
    id: fit
    source: old
    target: new
    model: ${model}
    degree: ${degree}
    convention: ${convention}
    outliers: ${outliers}
    save: ${fit}.json
  - {type: check, input: fit, results: {fit.worst_leave_one_out: "${tolerance}"}}
  - {type: read, id: source, path: "${source}", crs: "${crs}"}
  - {type: include, workflow: "parts/apply-in-${model.where}", params: {fit: fit, crs: "${target_crs}"}}
  - {type: write, id: target, path: "${target}"}
  - {type: write, id: residuals, input: fit, path: "${fit}-residuals.csv"}
