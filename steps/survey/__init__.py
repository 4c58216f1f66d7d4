"""Steps that reduce observations: lines, triangles, distances and traverses."""
