- name: along the equator
  source: "by arithmetic: a π / 2"
  files: {in.csv: "lat1,lon1,lat2,lon2\n0,0,0,-90\n"}
  steps: [{type: read, path: in.csv}, {type: rhumb, ellipsoid: WGS84}]
  expect: {distance: 10018754.171395, azimuth: 270}
  tolerance: 1e-6
- name: past the pole
  files: {in.csv: "lat1,lon1,azimuth,distance\n80,0,10,2000000\n"}
  steps: [{type: read, path: in.csv}, {type: rhumb, ellipsoid: WGS84}]
  error: outside-domain
