"""Any table, vector file, raster or archive, as clean columns, shapes and arrays."""
