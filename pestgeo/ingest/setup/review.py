"""All that a configuration's host and surveys hold, read without running anything."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pestgeo.config.load import paths_in
from pestgeo.config.root import Config
from pestgeo.files.paths import expand
from pestgeo.ingest.areas.districts import read_districts
from pestgeo.ingest.host.pine import host_summary, read_host
from pestgeo.ingest.surveys.account import Account, account_of
from pestgeo.ingest.surveys.by_year import read_surveys
from pestgeo.ingest.surveys.records import SurveyRecords
from pestgeo.landscape import Landscape
from pestgeo.notes import Notes


@dataclass(frozen=True, eq=False)
class Review:
    landscape: Landscape
    surveyed: SurveyRecords
    account: Account
    summary: dict[str, Any]
    notes: Notes
    files: list[Path]


def review(config: Config) -> Review:
    notes = Notes()
    datasets = [each for path in paths_in(config.model_dump(exclude={"output"})) for each in expand(path)]
    files = [file for each in datasets for file in (each.rglob("*") if each.is_dir() else [each])]
    host = read_host(config.host, config.grid, config.study_area, config.covariates, notes)
    landscape, surveyed = read_surveys(host, config.surveys, config.flown, config.treated, notes)
    if config.districts is not None:
        read_districts(config.districts, host.grid)
    found = account_of(surveyed, landscape, notes)
    if len(landscape.years) < 2:
        notes.warn("One survey year can be mapped (`--until grid`), but a forecast needs at least two.")
    return Review(landscape, surveyed, found, host_summary(host), notes, files)
