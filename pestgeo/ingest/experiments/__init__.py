"""Results from the field that a model is held against: mating experiments and records of control."""
