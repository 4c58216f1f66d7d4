- name: truncated DMS, and the sign at zero
  source: by arithmetic
  files:
    in.csv: |
      lat;lon
      34d30'S;56 12 30,5 O
      34°30′00″ S;-0°15'
      34º 30' 00'' S;0
      0 15 00 S;0
  steps: [{type: read, path: in.csv, crs: "EPSG:4326"}]
  write: {separator: comma, decimal: ., decimals: full}
  expect: {latitude: [-34.5, -34.5, -34.5, -0.25], longitude: [-56.20847222222222, -0.25, 0, 0]}
  tolerance: 1e-13
- name: decimal commas
  source: the input itself
  files: {in.csv: "punto;este;norte\n007;1100000,25;1000000,50\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:3116"}]
  write: {}
  text: "punto;easting;northing\n007;1100000,2500;1000000,5000\n"
- name: latitude 95
  files: {in.csv: "lat,lon\n10,20\n95,20\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:4326"}]
  error: out-of-range
  says: "in.csv, row 3, step 1 (read): latitude 95"
- name: another zone's eastings
  files: {in.csv: "easting,northing\n4400000,6170000\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:22195"}]
  error: wrong-zone
  says: is in zone 4
- name: swapped axes
  files: {in.csv: "easting,northing\n6170000,5600000\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:22195"}]
  error: swapped-axes
- name: bare X and Y
  files: {in.csv: "X,Y\n6170000,5600000\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:22195"}]
  error: ambiguous-axes
  says: "{easting: Y, northing: X}"
- name: a little outside the area
  source: the input itself
  files: {in.csv: "easting,northing\n5680000,6170000\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:22195"}]
  warnings: [outside-area]
  expect: {easting: 5680000}
  tolerance: 0
- name: outside the area, when that is an error
  files: {in.csv: "easting,northing\n5680000,6170000\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:22195", area: error}]
  error: outside-area
- name: coordinates with no CRS
  files: {in.csv: "este,norte\n5600000,6170000\n"}
  steps: [{type: read, path: in.csv}]
  error: missing-crs
- name: half a point
  files: {in.csv: "id,este,norte\na,5600000,\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:22195"}]
  error: missing-coordinate
