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
  stem_curve: lodgepole  # volume to stems
districts: ../data/simulated_districts.geojson

# The rest is optional: leave a section out and its analysis is skipped.
traps:
  path: ../data/simulated_traps.csv
  crs: "EPSG:3400"
  shape: circle
  size_m: 0.1            # the radius
  diffusion: 2           # m² a day
  patch_width_m: 2500
synchrony:
  block_km: 3
  path: ../data/simulated_plots.csv   # long series, analysed as well as the blocks of the surveys
  crs: "EPSG:3400"
eradication:
  isolation_km: 1.5
  pest: {density: 10}    # a moth with illustrative rates, to show the mix of tactics
