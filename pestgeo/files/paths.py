"""Which files a configured path stands for."""

import glob
from pathlib import Path

from pestgeo.errors import InputError


def expand(pattern: Path) -> list[Path]:
    """The files or datasets that a path or glob names, in order. A name that exists is never a glob."""
    if pattern.exists():
        return [pattern]
    folder = next(parent for parent in pattern.absolute().parents if parent.exists())
    rest = pattern.absolute().relative_to(folder)
    found = sorted(folder / name for name in glob.glob(str(rest), root_dir=folder, recursive=True))  # noqa: PTH207
    # Excel keeps a "~$" lock file beside an open workbook.
    found = [path for path in found if not path.name.startswith("~$")]
    if not found:
        cause = "no file matches this pattern" if glob.has_magic(str(rest)) else "there is no such file"
        raise InputError(f"{pattern}: {cause}. Check the path; it is relative to the configuration file.")
    return found
