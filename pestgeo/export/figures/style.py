"""The look that all charts share. Their text is always plain: ``$`` is a dollar, never mathematics."""

import io
import warnings
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogFormatter, NullLocator, PercentFormatter
from PIL import Image

from pestgeo.export.legend import BLUE, GREEN, GREY, INK, ORANGE, PALE, PURPLE, RED, SKY
from pestgeo.words import plain_number

#: In the order in which unstyled lines take them.
COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, GREY, INK)

#: The width of the report's text on paper, so that type in a chart prints at its stated size.
WIDTH_INCHES = 7.2
DOTS_PER_INCH = 180

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "font.size": 8.5,
    "text.color": INK,
    "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "grid.color": PALE,
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.6,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.fontsize": 8,
    **{
        f"{axis}tick.{key}": colour for axis in "xy" for key, colour in (("color", GREY), ("labelcolor", INK))
    },
}


def use_style() -> None:
    """For the whole process, since Matplotlib reads its settings whenever a part is added or drawn."""
    mpl.rcParams.update(_STYLE)


def new_figure(columns: int = 1, rows: int = 1, *, height: float = 2.8, **shared: Any) -> tuple[Figure, Any]:
    """A figure as wide as the page, and its axes as ``Figure.subplots`` gives them. `height` is in inches."""
    use_style()
    figure = Figure(figsize=(WIDTH_INCHES, height), dpi=DOTS_PER_INCH, layout="constrained")
    return figure, figure.subplots(rows, columns, **shared)


def as_percent(axis: Axis) -> None:
    """Label shares of 0 to 1 as percentages."""
    axis.set_major_formatter(
        PercentFormatter(1, decimals=None)
        if axis.get_scale() == "linear"
        else FuncFormatter(lambda share, _: f"{plain_number(100 * share)}%")
    )


def as_numbers(axis: Axis, prefix: str = "") -> None:
    """Label in full, with thousands separators."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: prefix + plain_number(value)))


def legend_text(name: object) -> str:
    """A user's name for a legend, from which matplotlib would drop one that starts with an underscore."""
    return f" {name}" if str(name).startswith("_") else str(name)


def png(figure: Figure, *, most_bytes: int = 1_000_000) -> bytes:
    """The figure as a PNG, with fewer colours and then fewer pixels if it would be too large."""
    for axes in figure.axes:
        _plain_logarithms(axes.xaxis)
        _plain_logarithms(axes.yaxis)
    canvas = FigureCanvasAgg(figure)
    with warnings.catch_warnings():
        # A letter that the font lacks is drawn as a box; the tables have the name in full.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas.draw()
    picture = Image.frombuffer("RGBA", canvas.get_width_height(), bytes(canvas.buffer_rgba())).convert("RGB")
    content = _encoded(picture)
    while len(content) > most_bytes and min(picture.size) > 16:
        content = _encoded(picture.quantize(method=Image.Quantize.FASTOCTREE))
        picture = picture.resize((picture.width * 3 // 4, picture.height * 3 // 4))
    return content


def _encoded(picture: Image.Image) -> bytes:
    file = io.BytesIO()
    picture.save(file, "PNG", compress_level=3)  # The usual 6 takes twice as long, to save a tenth.
    return file.getvalue()


def save_png(figure: Figure, path: Path) -> None:
    path.write_bytes(png(figure))


def _plain_logarithms(axis: Axis) -> None:
    """Replace the default labels of a logarithmic axis, which are written as mathematics."""
    if isinstance(axis.get_major_formatter(), LogFormatter):
        as_numbers(axis)
    if isinstance(axis.get_minor_formatter(), LogFormatter):
        low, high = sorted(axis.get_view_interval())
        major = axis.get_major_formatter()

        def between(value: float, place: int) -> str:
            return major(value, place) if f"{value:e}"[0] in "25" else ""

        if 0 < high < 30 * low:
            axis.set_minor_formatter(FuncFormatter(between))
        else:
            axis.set_minor_locator(NullLocator())  # Dozens of bare ticks take long to make, and say nothing.
