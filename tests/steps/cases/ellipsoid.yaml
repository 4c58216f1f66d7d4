- name: the pole lies at b
  source: "by definition: Hayford's b = a (1 − 1/297)"
  files: {in.csv: "lat,lon\n90,0\n"}
  steps:
    - {type: ellipsoid, id: e, a: 6378.388 km, inverse_flattening: 297}
    - {type: crs, id: c, ellipsoid: e}
    - {type: read, path: in.csv, crs: c}
    - {type: to_geocentric}
  expect: {z: 6356911.946128}
  tolerance: 1e-6
- name: from the eccentricity
  source: "published: GRS80's b"
  files: {in.csv: "lat,lon\n90,0\n"}
  steps:
    - {type: ellipsoid, id: e, a: 6378137, eccentricity_squared: 0.00669438002290}
    - {type: crs, id: c, ellipsoid: e}
    - {type: read, path: in.csv, crs: c}
    - {type: to_geocentric}
  expect: {z: 6356752.3141}
  tolerance: 1e-4
- name: two shapes
  steps: [{type: ellipsoid, a: 6378137, b: 6356752, flattening: 0.003}, {type: read, path: in.csv}]
  files: {in.csv: "a,b\n1,2\n"}
  error: conflicting-keys
- name: flattening for its inverse
  steps: [{type: ellipsoid, a: 6378137, flattening: 297}, {type: read, path: in.csv}]
  files: {in.csv: "a,b\n1,2\n"}
  error: out-of-range
