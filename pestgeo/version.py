"""The versions of the program and of what it stores."""

VERSION = "0.1.0"

#: Stated in ``summary.json`` and ``manifest.json``. Raise it only together with a tested migration.
FORMAT_VERSION = 1
