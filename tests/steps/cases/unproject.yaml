- name: British National Grid
  source: "published: Guidance Note 7-2"
  files: {in.csv: "easting,northing\n577274.99,69740.50\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:27700"}, {type: unproject}]
  expect: {latitude: 50.5, longitude: 0.5}
  tolerance: 2e-7
- name: a northing past the far side of the Earth
  files: {in.csv: "easting,northing\n500000,45000000\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:32631", area: ignore}, {type: unproject}]
  error: outside-domain
- name: not projected
  files: {in.csv: "lat,lon\n1,2\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:4326"}, {type: unproject}]
  error: wrong-kind
