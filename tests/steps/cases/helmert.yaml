- name: WGS 72 to WGS 84
  source: "published: Guidance Note 7-2"
  files: {in.csv: "x,y,z\n3657660.66,255768.55,5201382.11\n"}
  steps:
    - {type: read, path: in.csv, crs: "EPSG:4984"}
    - {type: helmert, target: "EPSG:4978", tz: 4.5, rz: 554 mas, scale: 219 ppb, convention: position_vector}
  expect: {x: 3657660.78, y: 255778.43, z: 5201387.75}
  tolerance: 0.01
- name: a rotation with no convention
  files: {in.csv: "lat,lon\n1,2\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:4322"}, {type: helmert, target: "EPSG:4326", rz: 1 arcsec}]
  error: missing-convention
- name: a rotation with no unit
  files: {in.csv: "lat,lon\n1,2\n"}
  steps:
    - {type: read, path: in.csv, crs: "EPSG:4322"}
    - {type: helmert, target: "EPSG:4326", rz: 1, convention: position_vector}
  error: missing-unit
- name: a mistyped key
  files: {in.csv: "lat,lon\n1,2\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:4322"}, {type: helmert, target: "EPSG:4326", scael: 2 ppm}]
  error: unknown-key
  says: did you mean `scale`?
- name: projected coordinates
  files: {in.csv: "este,norte\n5600000,6170000\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:22195"}, {type: helmert, target: "EPSG:5340", tx: 1}]
  error: wrong-kind
  says: "`- type: unproject`"
