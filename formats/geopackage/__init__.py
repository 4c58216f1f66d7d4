"""GeoPackage, through `sqlite3`: a library that rebuilds features would change ids, types and M values."""
