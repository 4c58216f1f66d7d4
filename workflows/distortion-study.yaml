version: 1
name: A projection's scale factors and Tissot ellipses on a lattice of points
params:
  crs: {description: Any projected CRS.}
  spacing: {default: 1, description: "Of the lattice, in degrees."}
  extent: {type: mapping, default: null, description: "{west: …, south: …, east: …, north: …}; the CRS's area by default."}
  radius: {default: 20 km, description: Of the circle that each ellipse shows.}
  target: {type: path, default: out/distortion.csv}
  ellipses: {type: path, default: out/tissot.gpkg}
steps:
  - {type: graticule, id: lattice, crs: "${crs}", extent: "${extent}", spacing: "${spacing}", geometry: points}
  - type: distortion
  - {type: write, path: "${target}"}
  - {type: distortion, input: lattice, ellipses: "${radius}"}
  - {type: write, path: "${ellipses}"}
