- name: Flinders Peak
  source: "published: the GDA94 manual"
  files: {in.csv: "lat,lon\n-37 57 03.72030,144 25 29.52442\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:4283"}, {type: ellipsoid_geometry}]
  expect: {meridian_radius: 6359576.5731, normal_radius: 6386226.708}
  tolerance: 0.001
