# The USDA Forest Service's Insect and Disease Survey: DAMAGE_POINTS_FLAT, DAMAGE_AREAS_FLAT and
# SURVEYED_AREAS_FLAT. To change it, copy this file and give its path as the preset.
pests: [11006, mountain pine beetle]
damage_types: [2, Mortality]  # defoliation, top-kill and the like leave the tree alive
flown_layer: "SURVEYED_AREAS*"
columns:
  year: [SURVEY_YEAR]
  pest: [DCA_CODE, DCA_COMMON_NAME]
  damage: [DAMAGE_TYPE_CODE, DAMAGE_TYPE]
  count: [TREE_COUNT, LEGACY_NO_TREES]
  count_class: [NUMBER_OF_TREES_COUNT_RANGE, NUMBER_OF_TREES_CODE]  # both NUMBER_OF_ in a shapefile
  density: [LEGACY_TPA]
  severity: [PERCENT_AFFECTED_CODE]
  host: [HOST_CODE]           # a polygon is listed once for each host, which makes no duplicate
density_unit: per_acre
no_data: [-1]
# The middle of each range: 1, 2 to 5, 6 to 15, 16 to 30, and the bound of over 30.
class_trees: {1: 1, 2: 3.5, 3: 10.5, 4: 23, 5: 30}
percent_of: all_trees
# The middle of each class: 1 to 3%, 4 to 10%, 11 to 29%, 30 to 50%, over 50%.
severity_percent: {1: 2, 2: 7, 3: 20, 4: 40, 5: 75}
