"""Write the built-in example: ``python -m pestgeo.example data``."""

import sys
from pathlib import Path

from pestgeo.example.willmore import write_example

if __name__ == "__main__":
    write_example(Path(sys.argv[1]))
