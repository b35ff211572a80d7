# Alberta's mountain pine beetle aerial survey (MPB_AERIAL_SURVEY.gdb): one layer of points and one of
# polygons a year. To change it, copy this file and give its path as the preset.
# The area flown changes from year to year and is not in these files: list it under `flown`.
crs: "EPSG:3400"
year_pattern: 'ufohn(\d+)'    # ab_0ufohn2007x or ab_0ufohn07x, where survyear is empty
columns:
  year: [survyear]
  count: [num_trees, num_trs]
  percent: [POLY_PERC]
  severity: [SEVERITY]
  stage: [att_stage]          # Green is kept apart; blank is red
# Assumed, not from the agency: light, moderate and severe as under 10%, 10 to 30% and over 30%.
severity_percent: {1: 5, 2: 20, 3: 65}
