# The built-in example: a simulated outbreak on a real extent in Willmore Wilderness Park, Alberta.
# Paths are relative to this file.
name: willmore
simulated: true
output: ../results

surveys:
  - path: ../data/surveys/*.csv
host:
  path: ../data/simulated_pine_volume.tif
  units: m3_per_ha
