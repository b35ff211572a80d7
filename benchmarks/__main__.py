"""Run the named benchmarks, or all of them, and print a Markdown table."""

import importlib
import os
import pkgutil
import sys
from pathlib import Path

from pestgeo.runner.workers import ONE_THREAD

os.environ.update(ONE_THREAD)  # Before NumPy loads, as in a run.


def main(names: list[str]) -> int:
    found = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    if unknown := set(names) - set(found):
        sys.exit(f"No benchmark is named {', '.join(sorted(unknown))}.")
    missed, heading = 0, "| Work | Against | Result | Target | Measured |\n|---|---|---|---|---|\n"
    # The skill prints a table of its own, so it goes first.
    for name in sorted(names or [name for name in found if name[0] != "_"], key=lambda name: name != "skill"):
        module = importlib.import_module(f"benchmarks.{name}")
        for ratio in module.measure() if hasattr(module, "measure") else []:
            value = f"{ratio.value:,.0f}" if ratio.value >= 100 else f"{ratio.value:.3g}"
            target = ratio.target if ratio.is_met else f"{ratio.target}: **missed**"
            cells = ratio.work, ratio.against, f"{value} {ratio.unit}", target, ratio.detail
            print(f"{heading}| {' | '.join(cells)} |", flush=True)
            missed, heading = missed + (not ratio.is_met), ""
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
