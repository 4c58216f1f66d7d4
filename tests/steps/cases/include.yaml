- name: the parts of a shipped recipe
  source: computed with PROJ
  files: {in.csv: "este,norte\n458000,6140000\n"}
  steps:
    - {type: include, workflow: parts/cdm}
    - {type: read, path: in.csv, crs: cdm}
    - {type: include, workflow: parts/montevideo-shift, params: {to: sirgas}}
  expect: {easting: 567579.581951, northing: 6139306.760145}
  tolerance: 1e-6
