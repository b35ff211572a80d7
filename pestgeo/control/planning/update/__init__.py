"""This winter's green attack, as the forecast and the ground visits together tell it."""
