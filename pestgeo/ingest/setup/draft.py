"""The text of a first configuration."""

import os
from collections.abc import Sequence
from pathlib import Path

import yaml

from pestgeo.config.base import PERCENT_PER_UNIT
from pestgeo.config.root import Config
from pestgeo.geometry.crs import crs_name
from pestgeo.ingest.host.shares import WORDS
from pestgeo.ingest.setup.host import HostRaster
from pestgeo.ingest.setup.surveys import Entry

_TEMPLATE = """\
# A pestgeo configuration. Paths are relative to this file. Look over any line marked CHECK.
# To use a line that starts with #, delete the # and the space after it.
name: {name}
output: results

# The area to map. Without it, the whole extent of the host is used.
{study_area}

# A * or ? in a path stands for any letters, so that next year's file is found without editing this.
surveys:
{surveys}

# Where nobody looked, no beetles were seen. Without `flown`, every year covers the whole study area.
# flown: flown_areas.gpkg      # polygons with a year
# treated: control.gpkg        # points with a year and the trees `felled`; harvested or burnt polygons

host:
{host}

# grid: {{cell_size: {cell_size:g}}}       # metres

# What crews can spend in one winter, and what their work costs. These are the defaults.
# management: {management}
"""


def draft(
    config: Path, entries: Sequence[Entry], host: HostRaster, units: str | None, study_area: Path | None
) -> tuple[str, list[str]]:
    """The text, and what the user should check in it."""
    folder = config.absolute().parent
    doubts = [
        f"{entry.path.name}: `{key}`: {doubt}" for entry in entries for key, doubt in entry.doubts.items()
    ]
    unit_doubt = None
    if units is None and not host.units_are_stated:
        unit_doubt = (
            f"{host.units} is a guess, as the file does not say; {host.describe()}. Wrong units give wrong "
            "maps."
        )
        doubts.append(f"{host.path.name}: `units`: {unit_doubt}")
    costs = {"budget", "survey_cost_per_ha", "removal_cost_per_tree", "detection"}
    defaults = {key: field.default for key, field in Config.model_fields.items()}
    text = _TEMPLATE.format(
        name=_value((folder.name if config.stem == "config" else config.stem) or "pestgeo"),
        study_area=f"study_area: {_path(study_area, folder)}"
        if study_area
        else "# study_area: boundary.gpkg",
        surveys="\n".join(line for entry in entries for line in _survey_lines(entry, folder)),
        host="\n".join(f"  {line}" for line in _host_lines(host, units or host.units, unit_doubt, folder)),
        cell_size=defaults["grid"].cell_size,
        management=_value(defaults["management"].model_dump(include=costs, warnings=False)),
    )
    return text, doubts


def _survey_lines(entry: Entry, folder: Path) -> list[str]:
    lines = [_comment(remark) for remark in entry.remarks]
    for key in entry.keys | entry.doubts:
        if key in entry.doubts:
            lines.append(_comment(f"CHECK: {entry.doubts[key]}"))
        lines.append(f"{key}: {_value(entry.keys[key])}" if key in entry.keys else f"# {key}:")
    return [f"  - path: {_path(entry.path, folder)}", *(f"    {line}" for line in lines)]


def _host_lines(host: HostRaster, units: str, doubt: str | None, folder: Path) -> list[str]:
    lines = [
        f"path: {_path(host.path, folder)}",
        _comment(f"It is in {crs_name(host.pixels.crs)}."),
        *([_comment(f"CHECK: {doubt}")] if doubt else []),
        f"units: {units}  # m3_per_ha, stems_per_ha, stems_per_cell or percent",
    ]
    if units == "percent" and (unit := host.percent_unit):
        lines.append(f"scale: {PERCENT_PER_UNIT[unit]}  # CHECK: the values seem to be {WORDS[unit]}")
    if units == "m3_per_ha":
        lines += [
            "stem_curve: lodgepole  # volume to stems, as in mature lodgepole in British Columbia",
            "# yield_table: yield.csv  # in its place, for other stands: columns volume and stems_per_ha",
        ]
    if host.has_nodata:
        lines.append("nodata_means: unknown  # or no_pine, if the raster is empty wherever there is no pine")
    return [
        *lines,
        "# year: 2020  # the inventory's year: trees that were red by then are not taken off again",
    ]


def _comment(text: str) -> str:
    """Names from the user's files must not break out of it."""
    return "# " + "".join(letter if letter.isprintable() else " " for letter in text)


def _path(path: Path, folder: Path) -> str:
    try:
        relative = Path(os.path.relpath(path.absolute(), folder))
    except ValueError:  # On another drive.
        relative = path.absolute()
    return _value((path.absolute() if relative.parts.count("..") > 2 else relative).as_posix())


def _value(value: object) -> str:
    listed = yaml.safe_dump(
        [value], default_flow_style=True, allow_unicode=True, width=10**6, sort_keys=False
    )
    return listed.strip()[1:-1]
