- name: crossings on a polar equidistant map
  source: "by arithmetic: R π / 6"
  steps:
    - type: graticule
      crs: +proj=aeqd +lat_0=90 +R=6000
      geometry: points
      spacing: 30
      extent: {west: -1, south: 59, east: 1, north: 61}
  expect: {easting: 0, northing: -3141.592654}
  tolerance: 1e-6
