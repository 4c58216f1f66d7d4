"""How `export_grid` turns a fit into nodes or triangles, and proves the file."""
