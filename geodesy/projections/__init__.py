"""Map projections: one module per method, behind the interface in `base`."""
