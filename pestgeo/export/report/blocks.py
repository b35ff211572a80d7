"""The pieces from which a section of the report is made. All text in them is plain, never HTML."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd
from matplotlib.figure import Figure


@dataclass(frozen=True)
class Chart:
    draw: Callable[[], Figure]  #: As `Drawing.start` takes it.
    caption: str
    tables: Sequence[str]  #: The names of the tables that hold its numbers.


@dataclass(frozen=True)
class Table:
    rows: pd.DataFrame  #: As it is to be shown: few rows, and headings in words.
    caption: str
    source: str | None = None  #: The name of the table that holds all of it.


@dataclass(frozen=True)
class Map:
    raster: str  #: The path of a raster in the catalog.
    caption: str
    overlays: Sequence[str] = ()  #: The layer names of vectors in the catalog.
    close_up: tuple[float, float] | None = None  #: The x and y to look at. None: the whole map.


@dataclass(frozen=True)
class Items:
    title: str
    items: Sequence[str]
    alert: bool = False  #: They stand out, as warnings should.


#: A string is a paragraph.
Block = str | Chart | Table | Map | Items


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Answer:
    """The answer to one of a manager's questions, on the report's first screen."""

    figure: str  #: A few words in large type, such as "about 12,000 trees".
    text: str  #: One or two plain sentences.
