"""Users' files to checked tables and arrays on the grid."""
