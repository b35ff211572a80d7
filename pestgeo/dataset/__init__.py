"""Landscapes, forecasts and results as xarray datasets."""
