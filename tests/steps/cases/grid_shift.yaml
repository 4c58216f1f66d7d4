- name: a missing grid
  files: {in.csv: "lat,lon\n50,9\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:4314"}, {type: grid_shift, grid: BETA2007.gsb, target: "EPSG:4258"}]
  error: missing-file
  says: BETA2007.gsb
