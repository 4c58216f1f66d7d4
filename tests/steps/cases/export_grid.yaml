- name: a site grid has no latitude
  files:
    site.csv: "id,easting,northing\nA,0,0\nB,100,0\nC,0,100\n"
    utm.csv: "id,easting,northing\nA,500000,5500000\nB,500100,5500000\nC,500000,5500100\n"
  steps:
    - {type: read, id: old, path: site.csv, crs: local}
    - {type: read, id: new, path: utm.csv, crs: "EPSG:25832"}
    - {type: fit_helmert, id: fit, source: old, target: new, model: similarity}
    - {type: export_grid, parameters: fit, path: shift.gsb}
  error: wrong-kind
  says: site grid

- name: an unknown format
  steps: [{type: export_grid, file: fit.json, path: shift.grd}]
  error: unknown-format
  says: .gsb

- name: a tolerance and a spacing
  steps: [{type: export_grid, file: fit.json, path: shift.gsb, tolerance: 1 mm, spacing: 30 arcsec}]
  error: conflicting-keys

- name: a spacing in seconds without its unit
  steps: [{type: export_grid, file: fit.json, path: shift.gsb, spacing: 30}]
  error: out-of-range
  says: 30 arcsec
