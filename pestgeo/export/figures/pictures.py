"""Finished pictures, and those kept from the last report. Most of them are the same after a week's visits."""

import contextlib
import hashlib
import io
import pickle
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, Self

import matplotlib as mpl
from matplotlib.figure import Figure
from pydantic import BaseModel

from pestgeo.export.figures.style import png


def request_for(draw: Callable[[], Figure], most_bytes: int) -> bytes:
    """All that a picture is drawn from. The same data give the same bytes in every run."""
    _Pickler(request := io.BytesIO()).dump((draw, most_bytes))
    return request.getvalue()


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        # pydantic's own pickle holds a set, whose order differs from run to run.
        if isinstance(value, BaseModel):
            return value.model_validate_json, (value.model_dump_json(),)
        return NotImplemented


class Picture(NamedTuple):
    png: bytes
    width: int  #: On the page, in hundredths of an inch.
    height: int

    @classmethod
    def of(cls, request: bytes) -> Self:
        draw, most_bytes = pickle.loads(request)
        figure = draw()
        width, height = (round(100 * inches) for inches in figure.get_size_inches())
        return cls(png(figure, most_bytes=most_bytes), width, height)


class KeptPictures:
    """Each is known by its request and by the versions of the code, and so by all that it was drawn from."""

    def __init__(self, path: Path, versions: Mapping[str, str]) -> None:
        self._path, self._versions = path, repr([versions, mpl.__version__]).encode()
        self._earlier: dict[str, Picture] = {}
        self._shown: dict[str, Picture] = {}
        # A file that is missing or damaged, in whatever way, only costs time.
        with contextlib.suppress(Exception), zipfile.ZipFile(path) as archive:
            for entry in archive.infolist():
                self._earlier[entry.filename] = Picture(archive.read(entry), *map(int, entry.comment.split()))

    def find(self, request: bytes) -> Picture | None:
        return self._earlier.get(self._name(request))

    def keep(self, request: bytes, picture: Picture) -> None:
        self._shown[self._name(request)] = picture

    def save(self) -> None:
        """Those that it was told to keep, and no others."""
        with contextlib.suppress(OSError), zipfile.ZipFile(self._path, "w") as archive:
            for name, picture in self._shown.items():
                entry = zipfile.ZipInfo(name)
                entry.comment = b"%d %d" % (picture.width, picture.height)
                archive.writestr(entry, picture.png)

    def _name(self, request: bytes) -> str:
        return f"{hashlib.sha256(self._versions + request).hexdigest()}.png"
