- name: Alice Springs
  source: "published: the GDA manual's Krüger sheet, whose convergence has the opposite sign"
  files: {in.csv: "easting,northing\n386352.3977532453,7381850.768885566\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:28353"}, {type: distortion}]
  expect: {tissot_major: 0.9997595392477, tissot_minor: 0.9997595392477, convergence: 0.4474814183}
  tolerance: 1e-9
