"""What survey files show of how they should be read."""

import glob
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from pestgeo.bundle import PRESETS
from pestgeo.config.surveys import UNITS_IN_WORDS, SurveyConfig
from pestgeo.errors import InputError
from pestgeo.files.paths import expand
from pestgeo.files.vectors.datasets import whole_layers
from pestgeo.files.vectors.layer import Layer
from pestgeo.geometry.crs import WGS84, UnknownCrsError, crs_name, crs_text, reproject
from pestgeo.ingest.setup.host import HostRaster
from pestgeo.ingest.surveys.amounts import amount_columns, implied_unit
from pestgeo.ingest.surveys.layers import survey_request
from pestgeo.ingest.surveys.pest_names import BEETLE, pest_key
from pestgeo.ingest.surveys.pests import PEST, PestChoice
from pestgeo.ingest.surveys.presets import with_preset
from pestgeo.ingest.surveys.rasters.kind import holds_only_rasters
from pestgeo.ingest.surveys.waypoints import with_described_count
from pestgeo.ingest.years import year_columns, year_of_layer
from pestgeo.ingest.years_in_names import year_in
from pestgeo.notes import Notes
from pestgeo.words import first_few

_SIGNS = {
    "usfs-ids": ("DCA_CODE",),
    "bc-aos": ("PEST_SPECIES_CODE", "FHF"),
    "alberta": ("survyear", "att_stage", "POLY_PERC"),
}


@dataclass
class Entry:
    """One entry under `surveys`."""

    path: Path
    keys: dict[str, Any] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)  #: By key. A key that has no value is left open.
    remarks: dict[str, None] = field(default_factory=dict)  #: In order, and each once.


def inspect_surveys(paths: Sequence[Path], host: HostRaster) -> list[Entry]:
    """Files that differ only in their year become one glob, so that next year's is found too."""
    given = {file.absolute() for path in paths for file in expand(path)}
    patterns: dict[Path, None] = {}
    for path in paths:
        year = year_in(path.name)
        yearly = path.with_name(path.name.replace(str(year), "????")) if year else path
        safe = not glob.has_magic(path.name) and {file.absolute() for file in expand(yearly)} <= given
        patterns[yearly if safe else path] = None
    return [_inspect(pattern, host) for pattern in patterns]


def _inspect(path: Path, host: HostRaster) -> Entry:
    entry, survey = Entry(path), SurveyConfig(path=path)
    if holds_only_rasters(path):
        entry.doubts["units"] = f"say what its pixels hold: {UNITS_IN_WORDS}."
        return entry
    found = whole_layers(path, survey_request(survey), Notes())
    layers = [_with_every_pest(with_described_count(layer)) for layer in found if layer.has_places]
    if not layers:
        entry.doubts["columns"] = "name the columns of the coordinates, as in {x: EASTING, y: NORTHING}."
    if preset := _preset(layers):
        entry.keys["preset"] = preset
        survey = with_preset(SurveyConfig(path=path, preset=PRESETS / f"{preset}.yaml"))
        _inspect_pests(entry, layers, survey)
    for layer in layers:
        if survey.crs is None:
            _inspect_crs(entry, layer, host)
        if not preset:
            _inspect_columns(entry, layer, survey)
    return entry


def _with_every_pest(layer: Layer) -> Layer:
    """Of a large layer, the first batch that has the beetle, or else the first of all."""
    column = next(iter(layer.table.find_all(*PEST)), None)
    for part in layer.parts() if column and layer.read_all else ():
        if BEETLE in map(pest_key, part.table.classes(str(column))):
            return part
    return layer


def _preset(layers: Sequence[Layer]) -> str | None:
    if any("ufohn" in layer.name.lower() for layer in layers):
        return "alberta"
    return next(
        (name for name, signs in _SIGNS.items() if any(layer.table.find_all(*signs) for layer in layers)),
        None,
    )


def _inspect_pests(entry: Entry, layers: Sequence[Layer], survey: SurveyConfig) -> None:
    choice = PestChoice(survey, Notes())
    with_pests = (layer for layer in layers if layer.table.find_all(*survey.columns.pest))
    beetle, others = sum(choice.of_the_pest(layer).sum() for layer in with_pests), choice.others
    present = first_few(f"{code} ({number:,})" for code, number in others.most_common())
    if others and not beetle:
        entry.keys["pests"] = [most := others.most_common(1)[0][0]]
        entry.doubts["pests"] = (
            f"there is no mountain pine beetle, so the commonest pest, {most}, was chosen from {present}."
        )
    elif others:
        entry.remarks[
            f"Mountain pine beetle is selected. Other pests, which `pests` can choose: {present}."
        ] = None


def _inspect_crs(entry: Entry, layer: Layer, host: HostRaster) -> None:
    try:
        layer.shapes(Notes())
    except UnknownCrsError:
        _guess_crs(entry, layer, host)
    except InputError:
        pass  # The trial run will report it.


def _guess_crs(entry: Entry, layer: Layer, host: HostRaster) -> None:
    """Try the host's CRS, then longitude and latitude: the right one puts the records on the host."""
    entry.doubts.setdefault(
        "crs", 'the file does not state its coordinate system. Give one, such as "EPSG:3400".'
    )
    for crs in (crs_text(host.pixels.crs), WGS84):
        try:
            shapes, _ = layer.in_crs(crs).shapes(Notes())
        except InputError:
            continue
        column, row = host.pixels.locate(*reproject(*shapes.middles(), crs, host.pixels.crs))
        rows, columns = host.pixels.shape
        if np.mean((column >= 0) & (row >= 0) & (row <= rows) & (column <= columns)) > 0.5:
            entry.keys["crs"] = crs
            entry.doubts["crs"] = (
                f"the file states no coordinate system. {crs_name(crs)} is a guess that puts it on the host."
            )
            return


def _inspect_columns(entry: Entry, layer: Layer, survey: SurveyConfig) -> None:
    table = layer.table
    years, amounts = year_columns(layer, (), None), amount_columns(table, survey)
    if not years and year_of_layer(layer, None) is None:
        entry.doubts["year"] = "no year was found. State it here, or name its column under `columns`."
    if not amounts:
        entry.doubts["columns"] = (
            f"name the count of trees, as in {{count: RED}}. The columns: {first_few(table.headings, 20)}."
        )
        return
    if amounts.density and not implied_unit(amounts.density[0]):
        entry.doubts["density_unit"] = f"is '{amounts.density[0]}' per_ha or per_acre?"
    if amounts.severity:
        entry.doubts["severity_percent"] = (
            "give the percentage of trees killed in each class, as in {L: 5, M: 20}."
        )
    trees = first_few(amounts.all())
    entry.remarks[
        f"Found by name: the trees in {trees}; the year in "
        f"{first_few(years) or 'the name of the file or layer'}."
    ] = None
