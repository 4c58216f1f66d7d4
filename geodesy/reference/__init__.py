"""What coordinates refer to: CRSs, their axes and areas, the EPSG registry, and PROJ."""
