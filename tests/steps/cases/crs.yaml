- name: a UTM zone by number
  source: "published: Alice Springs in the GDA manual's Krüger sheet"
  files: {in.csv: "lat,lon\n-23 40 12.44602,133 53 07.84784\n"}
  steps:
    - {type: crs, id: mga, base: "EPSG:4283", projection: {method: utm, zone: 53, hemisphere: south}}
    - {type: read, path: in.csv, crs: "EPSG:4283"}
    - {type: project, crs: mga}
  expect: {easting: 386352.3977532, northing: 7381850.7688856}
  tolerance: 1e-6
- name: an Argentine zone by number
  source: "published: GIGS 5101, point 106"
  files: {in.csv: "lat,lon\n80.0002644,-63.9993434\n"}
  steps:
    - {type: crs, id: faja, base: "EPSG:4190", projection: {method: argentina, zone: 5}}
    - {type: read, path: in.csv, crs: "EPSG:4190", area: ignore}
    - {type: project, crs: faja}
  expect: {easting: 5422500, northing: 18889800}
  tolerance: 0.03
- name: axes that grow west and south
  source: "published: Guidance Note 7-2, Lo29"
  files: {in.csv: "lat,lon\n-25.732028333333332,28.282633055555554\n"}
  steps:
    - {type: crs, id: lo, base: "EPSG:4326", axes: west_south, projection: {method: transverse_mercator, central_meridian: 29}}
    - {type: read, path: in.csv, crs: "EPSG:4326"}
    - {type: project, crs: lo}
  expect: {easting: 71984.48, northing: 2847342.74}
  tolerance: 0.01
