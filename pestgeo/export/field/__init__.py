"""What crews take into the forest: a project for QField, and a georeferenced PDF for each block."""
