- name: coordinates take the input's place, and other cells pass as text
  source: "by definition: the zone's origin"
  files: {in.csv: "n,Y,nota,X,cota\n007,500000,\"a, \"\"b\"\"\",0,1.50\n008,,1e3,,\n"}
  steps:
    - {type: read, path: in.csv, crs: "EPSG:32631", columns: {id: n, easting: Y, northing: X}}
    - {type: unproject}
  write: {columns: {longitude: lon}}
  text: "n,latitude,nota,lon,height\n007,0.000000000,\"a, \"\"b\"\"\",3.000000000,1.50\n008,,1e3,,\n"
- name: angles in DMS never show 60 seconds
  source: by arithmetic
  files: {in.csv: "lat,lon\n-0.25,10.99999999\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:4326"}]
  write: {angle_unit: packed_dms, decimals: 2}
  text: "latitude,longitude\n-0.150000,11.000000\n"
- name: a role that the table lacks
  files: {in.csv: "lat,lon\n1,2\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:4326"}]
  write: {columns: {easting: E}}
  error: unknown-role
