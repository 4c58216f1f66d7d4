"""Survey reductions on a conformal grid. Degrees and metres; a grid position is easting + i northing."""
