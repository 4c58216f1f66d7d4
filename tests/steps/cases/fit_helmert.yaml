- name: a translation is the mean difference
  source: by arithmetic
  files: {a.csv: "id,x,y,z\n1,6378137,0,0\n2,6378137,9,0\n", b.csv: "id,x,y,z\n2,6378140,9,1\n1,6378138,0,-1\n"}
  steps:
    - {type: read, id: a, path: a.csv, crs: "EPSG:4984"}
    - {type: read, id: b, path: b.csv, crs: "EPSG:4978"}
    - {type: fit_helmert, id: fit, source: a, target: b, model: translation}
    - {type: helmert, input: a, parameters: fit}
  expect: {x: [6378139, 6378139], z: [0, 0]}
  tolerance: 1e-8
