"""Surveys that are rasters, as mortality mapped from satellites is."""
