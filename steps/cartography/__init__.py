"""Steps that measure, draw and design map projections."""
