- name: a small right triangle
  source: "by arithmetic: the excess is the area over MN"
  files:
    stations.csv: "id,easting,northing,h\nA,5500000,6170000,0\nB,5500000,6171000,0\nC,5501000,6170000,0\n"
    rows.csv: "a,b,c\nA,B,C\n"
  steps:
    - {type: read, id: known, path: stations.csv, crs: "EPSG:5347"}
    - {type: read, path: rows.csv}
    - {type: triangle_reduction, stations: known}
  expect: {plane_angle_a: 90, plane_angle_b: 45, spherical_excess_arcsec: 0.00254}
  tolerance: 1e-5
