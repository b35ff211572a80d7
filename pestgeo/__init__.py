"""Mountain pine beetle risk maps and control plans from aerial surveys."""
