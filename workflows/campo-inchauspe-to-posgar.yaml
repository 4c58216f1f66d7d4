version: 1
name: Argentina, Campo Inchauspe to POSGAR 2007
about:
  authority: EPSG
  version: "1"
  citation: EPSG:5350, three translations
  accuracy: 5 m, on the mainland. That is too coarse for a survey; fit local values where you have common points.
params:
  source: {description: Points or parcels in a Campo Inchauspe zone.}
  target: {default: out/posgar.csv}
  zone:
    description: The Gauss-Krüger zone (faja), which is the first digit of the eastings.
    choices:
      1: {old: EPSG:22191, new: EPSG:5343}
      2: {old: EPSG:22192, new: EPSG:5344}
      3: {old: EPSG:22193, new: EPSG:5345}
      4: {old: EPSG:22194, new: EPSG:5346}
      5: {old: EPSG:22195, new: EPSG:5347}
      6: {old: EPSG:22196, new: EPSG:5348}
      7: {old: EPSG:22197, new: EPSG:5349}
  columns: {type: mapping, default: null, description: "Such as {easting: Y, northing: X}."}
  layers: {type: list, default: null, description: GeoPackage layers to move.}
  on_error: {default: fail, description: With `reject` bad rows are set aside.}
  area: {default: warn, choices: [warn, error, ignore], description: For points outside the area of use.}
  override_crs: {type: boolean, default: false, description: For a file that declares another CRS by mistake.}
steps:
  - type: read
    path: ${source}
    crs: ${zone.old}
    columns: ${columns}
    layers: ${layers}
    on_error: ${on_error}
    area: ${area}
    override_crs: ${override_crs}
  - type: unproject
  - {type: helmert, source: EPSG:4221, target: EPSG:5340, tx: -148, ty: 136, tz: 90}
  - type: project
    crs: ${zone.new}
  - type: write
    path: ${target}
