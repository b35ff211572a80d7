"""Layers of points and polygons, from GIS formats and from tables with coordinates."""
