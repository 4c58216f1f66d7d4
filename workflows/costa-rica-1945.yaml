version: 1
name: Latitude and longitude to Costa Rica's 1945 Gauss grid
description: |
  Source: González (1945). International ellipsoid; northings from 8° N; the other axis grows westward from
  222,000 m on the meridian of San José, and is written in the `easting` column. The text gives that meridian no value.
  No datum shift is made: the input must be on the grid's own datum.
params:
  source: {type: path, description: Points with latitude and longitude.}
  meridian: {description: "The longitude of San José that your list used, such as 84 05 W."}
  target: {type: path, default: out/gauss-1945.csv}
  method: {default: exact, choices: [exact, series], description: "`series` computes as the old lists were computed."}
  order: {type: integer, default: null, description: The series' last power.}
steps:
  - {type: crs, id: old, ellipsoid: intl}
  - type: crs
    id: gauss
    name: Costa Rica 1945 Gauss
    base: old
    axes: west_north
    projection: {method: transverse_mercator, central_meridian: "${meridian}", latitude_of_origin: 8, false_easting: 222000}
    area_of_use: {west: -86, south: 8, east: -82.5, north: 11.3}
  - {type: read, path: "${source}", crs: old}
  - {type: project, crs: gauss, method: "${method}", order: "${order}"}
  - {type: write, path: "${target}"}
