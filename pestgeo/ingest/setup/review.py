"""All that a configuration's host, surveys and visits hold, read without running anything."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pestgeo.config.load import paths_in
from pestgeo.config.root import Config
from pestgeo.files.paths import expand, is_awaited
from pestgeo.ingest.areas.districts import read_districts
from pestgeo.ingest.ground.account import Ground, read_ground
from pestgeo.ingest.ground.felling import past_felling, with_past_felling
from pestgeo.ingest.host.pine import host_summary, read_host
from pestgeo.ingest.surveys.account import Account, account_of
from pestgeo.ingest.surveys.by_year import read_surveys
from pestgeo.ingest.surveys.records import SurveyRecords
from pestgeo.ingest.weather.on_landscape import read_weather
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
    ground: Ground | None


def review(config: Config, last_winter: Callable[[int], int] = lambda year: 0) -> Review:
    """`last_winter` tells how many visits the last run of a year's own winter had."""
    notes = Notes()
    awaited = [entry.path for entry in config.ground if is_awaited(entry.path)]
    paths = paths_in(config.model_dump(exclude={"output"}))
    datasets = [each for path in paths if path not in awaited for each in expand(path)]
    files = [file for each in datasets for file in (each.rglob("*") if each.is_dir() else [each])]
    host = read_host(config.host, config.grid, config.study_area, config.covariates, notes)
    landscape, surveyed = read_surveys(host, config.surveys, config.flown, config.treated, notes)
    ground = None
    if config.ground:
        ground = read_ground(config.ground, landscape, notes, last_winter(landscape.years[-1]))
        felling = past_felling(config.ground, host.grid, landscape.years[-1])
        landscape = with_past_felling(landscape, felling, notes)
    if config.weather or config.covariates:
        landscape = read_weather(config, landscape, notes)
    if config.districts is not None:
        read_districts(config.districts, host.grid)
    found = account_of(surveyed, landscape, notes)
    if len(landscape.years) < 2:
        notes.warn("One survey year can be mapped (`--until grid`), but a forecast needs at least two.")
    return Review(landscape, surveyed, found, host_summary(host), notes, files, ground)
