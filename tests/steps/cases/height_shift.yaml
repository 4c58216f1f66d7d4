- name: an offset
  source: "published: Guidance Note 7-2, Vertical Offset"
  files: {in.csv: "lat,lon,h\n42,41.6,2.55\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:4326+5705"}, {type: height_shift, target: "EPSG:5735", offset: 0.4}]
  expect: {height: 2.95}
  tolerance: 1e-12
- name: the offset runs along a target that measures depths in feet
  source: "by Guidance Note 7-2's formula: (-2 m + 0.5 m) in US survey feet"
  files: {in.csv: "lat,lon,h\n42,-70,2\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:4326+5714"}, {type: height_shift, target: "EPSG:6358", offset: 0.5}]
  expect: {height: -4.92125}
  tolerance: 1e-12
- name: ellipsoidal heights
  files: {in.csv: "lat,lon,h\n42,41.6,2.55\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:4979"}, {type: height_shift, target: "EPSG:5735", offset: 0.4}]
  error: wrong-kind
  says: geoid
- name: no heights
  files: {in.csv: "lat,lon\n42,41.6\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:4326"}, {type: height_shift, target: "EPSG:5735", offset: 0.4}]
  error: wrong-kind
- name: an empty height
  files: {in.csv: "lat,lon,h\n42,41.6,\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:4326"}, {type: height_shift, target: "EPSG:5735", offset: 0.4}]
  error: missing-coordinate
- name: a slope with no origin
  steps: [{type: height_shift, target: "EPSG:5735", offset: 0.4, slope_latitude: 1 arcsec}]
  error: missing-key
