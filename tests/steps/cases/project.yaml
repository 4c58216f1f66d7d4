- name: British National Grid
  source: "published: Guidance Note 7-2"
  files: {in.csv: "lat,lon\n50.5,0.5\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:4277"}, {type: project, crs: "EPSG:27700"}]
  expect: {easting: 577274.98, northing: 69740.49}
  tolerance: 0.01
- name: no silent null shift
  files: {in.csv: "lat,lon\n-34,-60\n"}
  steps:
    - {type: crs, id: old, ellipsoid: intl}
    - {type: read, path: in.csv, crs: old}
    - {type: project, crs: "EPSG:5347"}
  error: datum-mismatch
  says: "`helmert`"
- name: towgs84 is never applied
  files: {in.csv: "lat,lon\n-34,-60\n"}
  steps:
    - {type: read, path: in.csv, crs: "+proj=longlat +ellps=intl +towgs84=-148,136,90"}
    - {type: project, crs: "EPSG:32721"}
  error: datum-mismatch
- name: a quarter of the way round the equator
  files: {in.csv: "lat,lon\n0,93\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:4326", area: ignore}, {type: project, crs: "EPSG:32631"}]
  error: outside-domain
