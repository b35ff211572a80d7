# British Columbia's Aerial Overview Survey: spots with a count, and polygons with a severity class.
# To change it, copy this file and give its path as the preset.
pests: [IBM]                  # mountain pine beetle
columns:
  year: [CAPTURE_YEAR, CPTR_YR]
  pest: [PEST_SPECIES_CODE, FHF]
  count: [NUM_TREES]
  severity: [PEST_SEVERITY_CODE, PST_SEV_CD, SEVERITY]
  host: [TREE_SPECIES_CODE]
# The middle of each class: T under 1%, L 1 to 10%, M 10 to 30%, S 30 to 50%, V over 50%. G is grey attack.
severity_percent: {T: 0.5, L: 5.5, M: 20, S: 40, V: 75, G: null}
severity_percent_before:
  2004: {L: 5, S: 65}         # L was under 10%, and S over 30%
