"""One workflow over many files, here or on a Dask cluster."""
