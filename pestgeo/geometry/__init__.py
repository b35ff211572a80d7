"""Coordinate systems, shapes and pixels: the values that pass from `files` to `gridding`."""
