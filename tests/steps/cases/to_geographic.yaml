- name: North Sea
  source: "published: Guidance Note 7-2"
  files: {in.csv: "x,y,z\n3771793.968,140253.342,5124304.349\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:4978"}, {type: to_geographic}]
  expect: {latitude: 53.809394444, longitude: 2.12955, height: 73}
  tolerance: {latitude: 1e-8, longitude: 1e-8, height: 0.001}
