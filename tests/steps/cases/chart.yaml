- name: the textbook's example
  source: "published: Martínez VI, with Hayford's e² corrected"
  files: {in.csv: "lat,lon\n-48,-10\n"}
  steps: [{type: read, path: in.csv, crs: +proj=longlat +ellps=intl}, {type: chart, unit: 0.5 mm}]
  expect: {chart_x_mm: -300, chart_y_mm: -1637.17}
  tolerance: 0.005
- name: from a scale
  source: "by arithmetic: a degree at 60° on this sphere is 55,597.46 m"
  files: {in.csv: "lat,lon\n60,1\n"}
  steps:
    - {type: read, path: in.csv, crs: +proj=longlat +R=6371000}
    - {type: chart, scale: 100000, reference_latitude: 60, origin_latitude: 60}
  expect: {chart_x_mm: 555.9746, chart_y_mm: 0}
  tolerance: 1e-4
