version: 1
name: From common points to a migrated cadastre and an NTv2 grid, on synthetic data
steps:
  - type: include
    workflow: distortion-grid
    params:
      old: old.csv
      new: new.csv
      source: parcels.csv
      crs: EPSG:22195
      target_crs: EPSG:5347
      tolerance: 5 cm
      target: out/parcels.gpkg
      grid: out/inchauspe_posgar.gsb
      fit: out/fit
