"""Keeping each forecast as it was issued, once the survey that it foretold has come in."""

import re
from pathlib import Path

from pestgeo.export.folder.manifest import MANIFEST, WORK, Manifest, copy_durably, emptied


def issued_forecasts(folder: Path) -> dict[int, Path]:
    """The results that hold each forecast made in this folder so far, by the year forecast."""
    current = Manifest.read(folder).forecast_year
    issued = {} if current is None else {current: folder}
    for archive in (folder / "archive").glob("forecast_*"):
        if (match := re.fullmatch(r"forecast_(\d+)", archive.name)) and (archive / MANIFEST).is_file():
            issued[int(match[1])] = archive
    return dict(sorted(issued.items()))


def archive_if_overtaken(folder: Path, *, last_survey_year: int) -> Path | None:
    """Copy the present results, whole, if their forecast year is now surveyed and has no archive yet."""
    manifest = Manifest.read(folder)
    archive = folder / "archive" / f"forecast_{manifest.forecast_year}"
    if manifest.forecast_year is None or manifest.forecast_year > last_survey_year or archive.exists():
        return None
    draft = emptied(folder / WORK / "archive")
    for name in [*manifest.files, MANIFEST]:
        if (folder / name).is_file():
            copy_durably(folder / name, draft / name)
    archive.parent.mkdir(exist_ok=True)
    draft.rename(archive)
    return archive
