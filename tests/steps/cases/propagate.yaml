- name: by columns, from a date
  source: "by arithmetic: 2020-07-02 is 2020.5, and 10 years at 10, 20 and -5 mm/yr"
  files: {in.csv: "x,y,z,vx,vy,vz,t\n4000000,300000,4900000,10,20,-5,2020-07-02\n"}
  steps:
    - {type: read, path: in.csv, crs: "EPSG:9988", epoch_column: t}
    - {type: propagate, to_epoch: 2030.5, velocities: {x: vx, y: vy, z: vz}, velocity_unit: mm/yr}
  expect: {x: 4000000.1, y: 300000.2, z: 4899999.95, t: 2030.5}
  tolerance: 1e-9
- name: millimetres taken for metres
  files: {in.csv: "x,y,z,vx,vy,vz\n4000000,300000,4900000,10,20,-5\n"}
  steps:
    - {type: read, path: in.csv, crs: "EPSG:9988", epoch: 2020}
    - {type: propagate, to_epoch: 2030, velocities: {x: vx, y: vy, z: vz}, velocity_unit: m/yr}
  error: out-of-range
- name: a header that states another unit
  files: {in.csv: "lat,lon,ve (m/yr),vn (m/yr)\n0,0,0.01,0.02\n"}
  steps:
    - {type: read, path: in.csv, crs: "EPSG:9990", epoch: 2020}
    - {type: propagate, to_epoch: 2030, velocities: {east: ve, north: vn}, velocity_unit: mm/yr}
  error: unit-contradiction
- name: no epoch
  files: {in.csv: "lat,lon\n-34,-56\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:9990"}, {type: propagate, to_epoch: 2000, plate: SOAM, model: ITRF2020}]
  error: missing-key
- name: a date that could be read two ways
  files: {in.csv: "lat,lon,t\n-34,-56,02/07/2020\n"}
  steps:
    - {type: read, path: in.csv, crs: "EPSG:9990", epoch_column: t}
    - {type: propagate, to_epoch: 2000, plate: SOAM, model: ITRF2020}
  error: out-of-range
  says: "2018-07-02"
- name: a plate that the model lacks
  files: {in.csv: "lat,lon\n15,-70\n"}
  steps:
    - {type: read, path: in.csv, crs: "EPSG:9000", epoch: 2020}
    - {type: propagate, to_epoch: 2000, plate: CARB, model: ITRF2014}
  error: bad-value
