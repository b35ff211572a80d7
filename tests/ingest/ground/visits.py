"""Made-up visits, and a quick way to read them."""

from dataclasses import replace

import numpy as np

from pestgeo.ingest.ground.account import read_ground
from pestgeo.landscape import Survey
from pestgeo.notes import Notes
from tests.inputs import CRS, GRID, HOST, configured, features, write

#: Surveyed up to 2012, so that this winter's visits are dated 2013.
SURVEYED = replace(HOST, surveys=tuple(Survey(year, np.array([21]), np.ones(1)) for year in (2011, 2012)))
CELL_HA, CIRCLE_HA = 6.25, 0.785


def place(cell, east=0, north=0):
    x, y = GRID.centres(cell)
    return float(x + east), float(y + north)


def rows(heading, *visits):
    """Each visit is a cell or a `place`, and the rest of its row."""
    places = [at if isinstance(at, tuple) else place(at) for at, _ in visits]
    return f"x,y,{heading}\n" + "".join(
        f"{x},{y},{rest}\n" for (x, y), (_, rest) in zip(places, visits, strict=True)
    )


def polygons(*shapes, **columns):
    return features(shapes, **{"year": 2013} | columns)


def read(folder, files, landscape=SURVEYED, last_winter=0, **keys):
    """The `Ground` and the notes, from one table or layer, or from several by name."""
    if not isinstance(files, dict):
        files = {"visits.csv" if isinstance(files, str) else "visits.gpkg": files}
    for name, content in files.items():
        write(folder / "visits" / name, content)
    config, notes = configured(folder, ground={"path": "visits", "crs": CRS} | keys), Notes()
    return read_ground(config.ground, landscape, notes, last_winter), notes


def by_cell(ground, *names):
    winter = ground.winter
    values = np.column_stack([getattr(winter, name) for name in names]).round(3).tolist()
    return {cell: tuple(each) for cell, each in zip(winter.cells.tolist(), values, strict=True)}
