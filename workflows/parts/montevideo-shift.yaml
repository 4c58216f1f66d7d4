version: 1
name: Montevideo's seven parameters, which run from SIRGAS 2000 to CDM
params:
  to:
    choices:
      cdm: {source: "EPSG:31981", target: cdm, direction: forward}
      sirgas: {source: cdm, target: "EPSG:31981", direction: inverse}
steps:
  - type: unproject
  - type: helmert
    source: ${to.source}
    target: ${to.target}
    direction: ${to.direction}
    convention: coordinate_frame
    tx: 272.211
    ty: -123.899
    tz: 35.093
    rx: 36.374652 arcsec
    ry: -67.935827 arcsec
    rz: -50.553181 arcsec
    scale: 2.665196 ppm
  - {type: project, crs: "${to.target}"}
