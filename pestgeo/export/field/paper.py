"""A PDF of Letter pages, in points from the lower left, in which any text stays text."""

import functools
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from pyproj.exceptions import CRSError
from reportlab.lib.pagesizes import LETTER
from reportlab.lib.utils import simpleSplit
from reportlab.pdfbase import pdfdoc, pdfmetrics
from reportlab.pdfgen.canvas import Canvas

from pestgeo.export.markup import printable
from pestgeo.geometry.crs import WGS84, parse_crs, reproject
from pestgeo.grid import Bounds

WIDTH, HEIGHT = LETTER
#: Wide enough for the same page to print whole on A4.
MARGIN = 36


class Paper(Canvas):
    def __init__(self, path: Path, title: str) -> None:
        # `invariant` leaves out the date and the random id, so that equal plans are equal files.
        super().__init__(str(path), pagesize=LETTER, invariant=True, pageCompression=False)
        self.setTitle(printable(title))
        self.setAuthor("pestgeo")
        self.setSubject("")

    @contextmanager
    def apart(self) -> Iterator[None]:
        """Colours, clipping and turns that are set within this end with it."""
        self.saveState()
        yield
        self.restoreState()

    def write(
        self, x: float, y: float, text: str, size: float = 9, *, bold: bool = False, align: float = 0
    ) -> None:
        """One line. `align` is the share of it that lies left of `x`."""
        text = " ".join(printable(text).split())
        font = _font(text, bold)
        self.setFont(font, size)
        self.drawString(x - (align and align * self.stringWidth(text, font, size)), y, text)

    def paragraph(self, x: float, y: float, text: str, width: float, size: float = 9, most: int = 9) -> float:
        """Gives the height of the line after it. What is beyond `most` lines is cut."""
        lines = simpleSplit(" ".join(text.split()), _font(text, False), size, width)
        for line in lines if len(lines) <= most else [*lines[: most - 1], f"{lines[most - 1]}..."]:
            self.write(x, y, line, size)
            y -= 1.25 * size
        return y

    def end_map_page(self, frame: Bounds, ground: Bounds, crs: str) -> None:
        """End the page, and say what ground its frame shows: ISO 32000-2, section 12.10."""
        west, south, east, north = ground
        system, in_degrees = _system(crs)
        longitude, latitude = reproject(
            np.array([west, west, east, east]), np.array([north, south, south, north]), crs, in_degrees
        )
        # As text, because reportlab would round them to ten metres.
        corners = " ".join(f"{value:.9f}" for pair in zip(latitude, longitude, strict=True) for value in pair)
        unit_square = b"[0 1 0 0 1 0 1 1]"
        measure = {"Type": "/Measure", "Subtype": "/GEO", "Bounds": unit_square, "LPTS": unit_square}
        measure |= {"GPTS": f"[{corners}]", "GCS": self._doc.Reference(pdfdoc.PDFDictionary(dict(system)))}
        viewport = {"Type": "/Viewport", "Name": "(Map)", "BBox": pdfdoc.PDFArray(list(frame))}
        viewport["Measure"] = self._doc.Reference(pdfdoc.PDFDictionary(measure))
        self.showPage()
        # reportlab has no call for a viewport, and writes only the keys of a page that it has listed.
        page = self._doc.Pages.pages[-1]
        page.__NoDefault__ = [*page.__NoDefault__, "VP"]
        page.VP = pdfdoc.PDFArray([pdfdoc.PDFDictionary(viewport)])
        self._doc._pdfVersion = (1, 7)


@functools.cache
def _system(text: str) -> tuple[dict[str, object], str]:
    """The CRS in Esri's words, which are the standard's, and the one in which its corners are given."""
    crs = parse_crs(text)
    try:
        wkt = crs.to_wkt("WKT1_ESRI")
    except CRSError:
        wkt = ""
    # Those words have no shift of datum, and not every projection. Over a block, degrees are as good.
    if crs.is_bound or not wkt or crs.geodetic_crs is None:
        return _system(WGS84)
    system: dict[str, object] = {"Type": "/PROJCS" if crs.is_projected else "/GEOGCS"}
    if text.startswith("EPSG:"):
        system["EPSG"] = text.removeprefix("EPSG:")
    return system | {"WKT": pdfdoc.PDFString(wkt.encode("ascii", "replace"))}, crs.geodetic_crs.to_wkt()


def _font(text: str, bold: bool) -> str:
    """Helvetica costs no time and no space, but has only western Europe's letters."""
    if text.encode("cp1252", "ignore").decode("cp1252") == text:
        return "Helvetica-Bold" if bold else "Helvetica"
    return _wider_font()


@functools.cache
def _wider_font() -> str:
    import matplotlib
    from reportlab.pdfbase.ttfonts import TTFont

    file = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
    pdfmetrics.registerFont(TTFont(file.stem, str(file)))
    return file.stem
