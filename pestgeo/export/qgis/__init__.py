"""QGIS's styles and project file, written without QGIS, and the script for its Processing toolbox."""
