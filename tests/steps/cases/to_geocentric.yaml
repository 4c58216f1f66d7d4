- name: North Sea
  source: "published: Guidance Note 7-2"
  files: {in.csv: "lat,lon,h\n53 48 33.820 N,2 07 46.380 E,73\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:4979"}, {type: to_geocentric}]
  expect: {x: 3771793.968, y: 140253.342, z: 5124304.349}
  tolerance: 0.001
- name: heights that would be ignored
  files: {in.csv: "lat,lon,h\n53,2,73\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:4326"}, {type: to_geocentric}]
  error: heights-unused
