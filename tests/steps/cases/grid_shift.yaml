- name: a missing grid
  files: {in.csv: "lat,lon\n50,9\n"}
  steps: [{type: read, path: in.csv, crs: "EPSG:4314"}, {type: grid_shift, grid: BETA2007.gsb, target: "EPSG:4258"}]
  error: missing-file
  says: BETA2007.gsb

- name: a triangulation between two projections
  source: by arithmetic, halfway along a side whose ends move 10 m and 20 m east
  files:
    in.csv: "easting,northing\n3500500,5540000\n"
    tin.json: >
      {"file_type": "triangulation_file", "format_version": "1.0", "transformed_components": ["horizontal"],
       "input_crs": "EPSG:31467", "output_crs": "EPSG:25832",
       "vertices_columns": ["source_x", "source_y", "target_x", "target_y"],
       "triangles_columns": ["idx_vertex1", "idx_vertex2", "idx_vertex3"], "triangles": [[0, 1, 2]],
       "vertices": [[3500000, 5540000, 500010, 5538000], [3501000, 5540000, 501020, 5538000],
                    [3500000, 5541000, 500010, 5539000]]}
  steps: [{type: read, path: in.csv, crs: "EPSG:31467"}, {type: grid_shift, grid: tin.json, target: "EPSG:25832"}]
  expect: {easting: 500515, northing: 5538000}
  tolerance: 1e-8

- name: a JSON file that is cut short
  files: {in.csv: "lat,lon\n50,9\n", tin.json: '{"file_type": "triangulation_file", "vert'}
  steps: [{type: read, path: in.csv, crs: "EPSG:4314"}, {type: grid_shift, grid: tin.json, target: "EPSG:4258"}]
  error: cannot-read
  says: not valid JSON
