# The USDA Forest Service's Insect and Disease Survey: DAMAGE_POINTS_FLAT, DAMAGE_AREAS_FLAT and
# SURVEYED_AREAS_FLAT. To change it, copy this file and give its path as the preset.
pests: [11006, mountain pine beetle]
flown_layer: "SURVEYED_AREAS*"
columns:
  year: [SURVEY_YEAR]
  pest: [DCA_CODE, DCA_COMMON_NAME]
  count: [TREE_COUNT, NUMBER_OF_TREES_COUNT_RANGE, LEGACY_NO_TREES]
  density: [LEGACY_TPA]
  severity: [PERCENT_AFFECTED_CODE]
  host: [HOST_CODE]           # a polygon is listed once for each host, which makes no duplicate
density_unit: per_acre
no_data: [-1]
# The middle of each class: 1 to 3%, 4 to 10%, 11 to 29%, 30 to 50%, over 50%.
severity_percent: {1: 2, 2: 7, 3: 20, 4: 40, 5: 75}
