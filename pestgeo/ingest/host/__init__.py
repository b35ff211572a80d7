"""The study area and the pine in it."""
