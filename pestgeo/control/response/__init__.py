"""The papers' idealised forests: patterns of trees, response curves, goals and patchiness."""
