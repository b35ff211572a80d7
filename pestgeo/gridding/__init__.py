"""Points, polygons and rasters onto the grid's cells, with their totals conserved. It opens no file."""
