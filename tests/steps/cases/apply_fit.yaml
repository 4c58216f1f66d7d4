- name: a similarity, with the uncertainty of a prediction at the centre
  source: by arithmetic; σ₀² = 4 × 0.02² / 4 as the residuals fit no similarity, and σ² = σ₀² (1 + 1/4)
  files:
    a.csv: "id,easting,northing\n1,-100,0\n2,100,0\n3,0,100\n4,0,-100\n"
    b.csv: "id,easting,northing\n1,900.02,50\n2,1100.02,50\n3,999.98,150\n4,999.98,-50\n"
    c.csv: "id,easting,northing\nc,0,0\n"
  steps:
    - {type: read, id: a, path: a.csv, crs: local}
    - {type: read, id: b, path: b.csv, crs: local}
    - {type: fit_helmert, id: fit, source: a, target: b, model: similarity}
    - {type: read, path: c.csv, crs: local}
    - {type: apply_fit, parameters: fit, uncertainty: true}
  expect: {easting: 1000, northing: 50, sigma_easting: 0.0223606798, sigma_northing: 0.0223606798}
  tolerance: 1e-8

- name: no fit is named
  files: {a.csv: "id,easting,northing\n1,0,0\n"}
  steps: [{type: read, path: a.csv, crs: local}, {type: apply_fit}]
  error: missing-key
