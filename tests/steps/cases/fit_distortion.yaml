- name: a TIN is linear along a side
  source: by arithmetic
  files:
    a.csv: "id,easting,northing\n1,0,0\n2,1000,0\n3,0,1000\n4,1000,1000\n5,500,500\n"
    b.csv: "id,easting,northing\n1,10,0\n2,1010,0\n3,10,1000\n4,1010,1000\n5,510.4,499.8\n"
    c.csv: "id,easting,northing\nc,250,250\n"
  steps:
    - {type: read, id: a, path: a.csv, crs: local}
    - {type: read, id: b, path: b.csv, crs: local}
    - {type: fit_distortion, id: fit, source: a, target: b, model: tin, significance: 1e-300}
    - {type: read, path: c.csv, crs: local}
    - {type: apply_fit, parameters: fit}
  expect: {easting: 260.2, northing: 249.9}
  tolerance: 1e-8
