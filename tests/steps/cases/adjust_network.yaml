- name: a levelling loop shares its misclosure by length, with no CRS
  source: by arithmetic; 6 mm over 1 + 2 + 3 km, and σ₀ = 6 / √6
  files:
    marks.csv: "id,height,fixed\nA,100,height\n"
    lines.csv: "kind,from,to,value,length\ndesnivel,A,B,1.000,1000\nheight_difference,B,C,2.000,2000\nHeight difference,C,A,-2.994,3000\n"
  steps:
    - {type: read, id: marks, path: marks.csv}
    - {type: read, path: lines.csv}
    - {type: adjust_network, stations: marks, sigmas: {levelling: 1 mm}}
  expect: {height: [100, 100.999, 102.997], sigma_height: [0, 0.002236068, 0.003]}
  tolerance: 1e-9

- name: a polar point in gons and feet
  source: by arithmetic
  files:
    known.csv: "id,easting,northing\nA,1000,1000\nB,1000,2000\n"
    seen.csv: "kind,from,to,value\ndirection,A,B,350\ndirection,A,P,50\ndistance,A,P,100\n"
  steps:
    - {type: read, id: known, path: known.csv, crs: local}
    - {type: read, path: seen.csv, angle_unit: gon}
    - {type: adjust_network, stations: known, fixed: all, length_unit: ft, sigmas: {direction: 10 cc, distance: 2 mm + 100 ppm}}
  warnings: [no-redundancy]
  expect: {easting: [1000, 1000, 1030.48], northing: [1000, 2000, 1000], sigma_easting: [0, 0, 0.005048]}
  tolerance: 1e-9
