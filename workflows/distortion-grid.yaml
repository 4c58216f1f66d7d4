version: 1
name: Model a datum's distortion, migrate by it, and publish it as a grid
description: >-
  Nothing is written unless the common points, each left out in turn, are predicted within the tolerance, and the model
  folds nowhere.
params:
  old: {type: path, description: Common points on the old datum.}
  new:
    type: path
    default: ${old}
    description: The same ids on the new one. If `old` holds both sets, give `old.columns` and `new.columns` instead.
  source: {type: path, description: The data to move.}
  crs: {description: The CRS of `old` and `source`.}
  target_crs: {description: The CRS of `new` and of the result.}
  tolerance: {description: "For the RMS error of the points left out, such as 10 cm."}
  model: {default: collocation, choices: [collocation, thin_plate, tin]}
  outliers: {default: report, choices: [report, remove]}
  uncertainty: {type: boolean, default: true, description: Whether each row gets its sigmas. That needs a single layer.}
  target: {type: path, default: out/migrated.gpkg}
  grid: {type: path, default: out/shift.gsb, description: "NTv2; or `.tif`, or `.json` for PROJ's tinshift."}
  grid_tolerance: {default: 5 mm, description: How far the grid may be from the model.}
  fit: {type: path, default: out/fit, description: The start of the names of the fit's own files.}
steps:
  - {type: read, id: old, path: "${old}", crs: "${crs}"}
  - {type: read, id: new, path: "${new}", crs: "${target_crs}"}
  - type: fit_distortion
    id: fit
    source: old
    target: new
    model: ${model}
    outliers: ${outliers}
    save: ${fit}.json
  - {type: check, input: fit, results: {fit.rms_leave_one_out: "${tolerance}", fit.folds: 0}}
  - {type: read, id: source, path: "${source}", crs: "${crs}"}
  - {type: apply_fit, parameters: fit, uncertainty: "${uncertainty}"}
  - {type: write, id: target, path: "${target}"}
  - {type: write, id: residuals, input: fit, path: "${fit}-residuals.csv"}
  - {type: export_grid, parameters: fit, path: "${grid}", tolerance: "${grid_tolerance}"}
