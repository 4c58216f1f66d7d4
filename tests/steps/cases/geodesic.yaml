- name: the quarter meridian
  source: "published: GRS80's Q"
  files: {in.csv: "lat1,lon1,lat2,lon2\n0,0,90,0\n"}
  steps: [{type: read, path: in.csv}, {type: geodesic, ellipsoid: GRS80}]
  expect: {distance: 10001965.7293, azimuth: 0}
  tolerance: 1e-4
