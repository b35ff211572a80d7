"""Where the workflow, the presets and the example are: in the wheel, or at the top of a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
ROOT = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parent

SNAKEFILE = ROOT / "Snakefile"
PROFILE = ROOT / "profiles" / "default"
WORKFLOW = ROOT / "workflow"
PRESETS = ROOT / "config" / "presets"
EXAMPLE_DATA = ROOT / "data"
EXAMPLE_CONFIG = ROOT / "config" / "example.yaml"
