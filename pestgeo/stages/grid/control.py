"""The records of control as they lie on the grid, for the user to check."""

import numpy as np
import pandas as pd

from pestgeo.export.catalog import Ramp, RasterLayer
from pestgeo.export.legend import with_breaks
from pestgeo.export.writer import ResultWriter
from pestgeo.landscape import Landscape
from pestgeo.words import counted, listed, number, years


def write_control(results: ResultWriter, landscape: Landscape) -> None:
    if not landscape.control:
        return
    results.table("control_years", _by_year(landscape))
    counts = np.concatenate([work.felled for work in landscape.control])
    kinds = {
        "felled": ("Felled green", "trees per cell", with_breaks(Ramp(palette="control"), counts)),
        "pine_removed": (
            "Pine cleared",
            "share",
            Ramp(palette="control", breaks=(0.25, 0.5, 0.75), percent=True),
        ),
    }
    for work in landscape.control:
        for name, (title, units, style) in kinds.items():
            if getattr(work, name).any():
                values = np.where(landscape.inside, np.float32(0), np.float32(np.nan))
                values.flat[work.cells] = getattr(work, name)
                layer = RasterLayer(
                    path=f"layers/{name}_{work.year}.tif",
                    title=f"{title} {work.year}",
                    group="surveys",
                    units=units,
                    description=f"From the records of control in the winter before the {work.year} survey.",
                    style=style,
                    year=work.year,
                )
                results.raster(layer, values, landscape.grid)


def state_control(results: ResultWriter, landscape: Landscape) -> None:
    if not landscape.control:
        return
    table = _by_year(landscape)
    felled, cleared = table["trees_felled"].sum(), table["pine_cleared_ha"].sum()
    parts = [f"{counted(felled, 'tree')} felled while green"] if felled else []
    parts += [f"{number(cleared)} ha harvested or burnt"] if cleared else []
    done = listed(parts or [f"{number(table['worked_ha'].sum())} ha treated"])
    results.find(f"The records of control for {years(table['year'])} show {done}.")


def _by_year(landscape: Landscape) -> pd.DataFrame:
    hectares = landscape.grid.cell_area_ha
    return pd.DataFrame(
        {
            "year": work.year,
            "trees_felled": work.felled.sum(),
            "worked_ha": work.worked.sum() * hectares,
            "pine_cleared_ha": work.pine_removed.sum() * hectares,
        }
        for work in landscape.control
    )
