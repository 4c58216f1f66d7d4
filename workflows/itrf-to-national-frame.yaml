version: 1
name: GNSS results in the ITRF to a national frame at its reference epoch
description: |
  Moves each point back from its observation date to the frame's epoch, then from today's ITRF to the one that the
  frame was fixed in. Give the date (`epoch` or `epoch_column`, unless the file has one) and the `motion`.
  A plate serves only far from its edges, so use a VEMOS grid near the Andes. No velocity crosses an earthquake.
about:
  title: ITRF at the observation date to a SIRGAS frame
  citation: The IERS's transformations between ITRFs, as EPSG:9991 and 9993 to 9997 give them.
  accuracy: About 1 cm, plus the error of the velocity times the years that it spans.
params:
  source: {type: path, description: "Latitude, longitude and ellipsoidal height; or X, Y, Z with `crs`."}
  frame:
    description: The national frame.
    choices:
      posgar2007: {epoch: 2006.632, itrf: "EPSG:7910", operation: "EPSG:9993", crs: "EPSG:5342"}
      sirgas2000: {epoch: 2000.4, itrf: "EPSG:7909", operation: "EPSG:9994", crs: "EPSG:4989"}
      sirgas-rou98: {epoch: 1995.4, itrf: "EPSG:7906", operation: "EPSG:9997", crs: "EPSG:5380"}
      magna-sirgas: {epoch: 1995.4, itrf: "EPSG:7906", operation: "EPSG:9997", crs: "EPSG:4997"}
  itrf:
    description: The one that the results are in.
    choices:
      2020: {crs: "EPSG:9989", operation: []}
      2014: {crs: "EPSG:7912", operation: ["EPSG:9991"]}
  crs: {default: "${itrf.crs}", description: "The source's CRS, if it is not that ITRF's latitude and longitude."}
  epoch: {default: null, description: "The observation date, as 2024-03-15 or 2024.2."}
  epoch_column: {default: null}
  motion:
    description: A plate of ITRF2020's model; or `grid` or `velocities`, with that parameter.
    choices:
      SOAM: {plate: SOAM, model: ITRF2020}
      CARB: {plate: CARB, model: ITRF2020}
      grid: {plate: null, model: null}
      velocities: {plate: null, model: null}
  grid: {type: path, default: null, description: A VEMOS text file or a GeoTIFF.}
  velocities: {type: mapping, default: null, description: "Such as {east: ve, north: vn}."}
  velocity_unit: {default: null, description: m/yr or mm/yr.}
  target_crs: {default: "${frame.crs}", description: "A grid on the national frame, if you want one."}
  target: {type: path, default: out/national.csv}
steps:
  - {type: read, path: "${source}", crs: "${crs}", epoch: "${epoch}", epoch_column: "${epoch_column}"}
  - type: propagate
    to_epoch: ${frame.epoch}
    grid: ${grid}
    plate: ${motion.plate}
    model: ${motion.model}
    velocities: ${velocities}
    velocity_unit: ${velocity_unit}
  - {type: transform, crs: "EPSG:9989", operation: "${itrf.operation}"}
  - {type: transform, crs: "${frame.itrf}", operation: "${frame.operation}"}
  - {type: helmert, target: "${frame.crs}", tx: 0}   # at this epoch the two are one, by the frame's definition
  - {type: transform, crs: "${target_crs}"}
  - {type: write, path: "${target}"}
