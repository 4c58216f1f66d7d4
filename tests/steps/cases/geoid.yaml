- name: a file that is no grid
  files: {in.csv: "lat,lon,h\n50,9,1\n", geoid.tif: text}
  steps: [{type: read, path: in.csv, crs: "EPSG:4979"}, {type: geoid, grid: geoid.tif}]
  error: cannot-read
