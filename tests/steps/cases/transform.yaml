- name: OSGB36 to WGS 84
  source: "published: GIGS 5203, point 2"
  files: {in.csv: "lat,lon\n60,120\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:4277", area: ignore}, {type: transform, crs: "EPSG:4326", operation: "EPSG:1314"}]
  expect: {latitude: 60.00569306, longitude: 119.9943589}
  tolerance: 3e-7
- name: rates with no epoch
  files: {in.csv: "x,y,z\n-4052052,4212835,-2545104\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:7789"}, {type: transform, crs: "EPSG:7842", operation: "EPSG:8049"}]
  error: missing-key
