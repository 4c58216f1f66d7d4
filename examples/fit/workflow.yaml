version: 1
name: Fit, judge and apply a similarity, on synthetic common points
steps:
  - {type: read, id: old, path: old.csv, crs: "EPSG:22195"}
  - {type: read, id: new, path: new.csv, crs: "EPSG:5347"}
  - {type: fit_helmert, id: fit, source: old, target: new, model: similarity, save: out/fit.json}
  - {type: write, input: fit, path: out/residuals.csv}
  - {type: helmert, input: old, parameters: fit}
  - type: check
    results: {fit.worst_leave_one_out: 10 cm, fit.blunders: 0}
    control: {table: new, within: 10 cm}
    round_trip: 0.01 mm
  - {type: write, path: out/moved.gpkg}
