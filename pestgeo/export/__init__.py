"""Results as files: GeoTIFFs, tables, the QGIS project and the report."""
