"""Population: rasters and tables, as cells with people."""
