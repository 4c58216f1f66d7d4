version: 1
name: Argentina, from one Gauss-Krüger zone to its neighbour
description: |
  The datum stays the same, and the result is exact. A zone is used to 2° from its meridian; points beyond are refused.
params:
  source: {type: path, description: Points or parcels in one zone.}
  crs: {description: "Their CRS, such as EPSG:5347."}
  zone: {choices: [1, 2, 3, 4, 5, 6, 7], description: The new zone.}
  target: {type: path, default: out/new-zone.csv}
  columns: {type: mapping, default: null, description: "Such as {easting: Y, northing: X}."}
steps:
  - {type: crs, id: new, name: "Argentina zone ${zone}", base: "${crs}", projection: {method: argentina, zone: "${zone}"}}
  - {type: read, path: "${source}", crs: "${crs}", columns: "${columns}"}
  - type: unproject
  - {type: project, crs: new, area: error}
  - {type: write, path: "${target}"}
