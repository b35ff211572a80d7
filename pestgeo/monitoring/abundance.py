"""The population of the area among many traps (Petrovskii et al. 2014, section 3)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.integrate import simpson, trapezoid
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import Delaunay, KDTree

from pestgeo.arrays import Floats, Ints
from pestgeo.checks import amounts, positions
from pestgeo.errors import InputError
from pestgeo.grid import Grid
from pestgeo.monitoring.density import LEVEL, Estimate

#: How far a trap may stray from its row or column, as a share of the spacing.
_STRAY = 0.15


@dataclass(frozen=True)
class Abundance:
    """The population within the outermost traps, by one rule."""

    rule: str
    area_m2: float  #: For traps in one line, that of a strip one metre wide.
    population: Estimate


@dataclass(frozen=True, eq=False)
class Layout:
    """Where traps stand, in axes turned to follow their rows."""

    points: Floats
    lines: tuple[tuple[Floats, Ints], ...]  #: For each axis, where the rows are and which each trap is in.

    @property
    def is_transect(self) -> bool:
        return any(len(places) == 1 for places, _ in self.lines)

    @property
    def is_lattice(self) -> bool:
        (columns, column), (rows, row) = self.lines
        return len(columns) * len(rows) == len(self.points) == len(np.unique(row * len(columns) + column))


def layout_of(points: Floats) -> Layout:
    if len(points) < 2 or len(np.unique(points, axis=0)) < len(points):
        raise InputError(
            "An area needs two or more traps, each in its own place. Average those that share one."
        )
    centred = (points - points.mean(axis=0)) @ [1, 1j]
    gaps, nearest = KDTree(points).query(points, k=2)
    spacing = float(np.median(gaps[:, 1]))
    # Fourth powers make the four directions of a lattice one. A transect's long axis is the surer guide.
    steps = centred[nearest[:, 1]] - centred
    lines: tuple[tuple[Floats, Ints], ...]
    for angle in (np.angle((centred**2).sum()) / 2, np.angle(((steps / abs(steps)) ** 4).sum()) / 4):
        turned = centred * np.exp(-1j * angle)
        if np.ptp(turned.imag) <= 2 * _STRAY * spacing:
            order = np.argsort(turned.real)
            lines = (turned.real[order], np.argsort(order)), (np.zeros(1), np.zeros(len(points), int))
            break
    else:
        lines = _rows(turned.real, spacing), _rows(turned.imag, spacing)
    return Layout(np.column_stack([turned.real, turned.imag]), lines)


def estimate_abundance(x: ArrayLike, y: ArrayLike, density: ArrayLike) -> list[Abundance]:
    """Integrate densities over the area that the traps enclose, by every rule that suits their layout.

    A full lattice, evenly spaced or not and at any angle, takes the mean, trapezoid and Simpson rules; so
    does a single line. Any layout that encloses an area takes the mean and triangulation.

    Parameters
    ----------
    x, y
        The traps' positions, in metres.
    density
        Insects a square metre at each.

    Returns
    -------
    One result a rule, the one to prefer first. Intervals come from the differences between neighbouring
    traps, so they allow for counting error and for the patchiness that the traps show, not a missed patch.

    Examples
    --------
    >>> best = estimate_abundance([0, 10, 0, 10], [0, 0, 10, 10], [1, 2, 3, 4])[0]
    >>> best.rule, round(best.population.value)
    ('trapezoid', 250)
    """
    points, values = positions(x, y), amounts(density, "density")
    if values.shape != (len(points),):
        raise InputError(f"There are {len(points)} positions but {values.size} densities. Give one for each.")
    layout = layout_of(points)
    weights = _lattice_weights(layout) if layout.is_lattice else {}
    if not layout.is_transect:
        weights["triangulation"] = _triangle_weights(layout.points)
    weights["mean"] = np.full(len(points), next(iter(weights.values())).mean())
    variance = _local_variance(points, values)
    return [Abundance(rule, float(w.sum()), _total(w, values, variance)) for rule, w in weights.items()]


def density_map(points: Floats, density: Floats, grid: Grid) -> Floats:
    """Densities interpolated in the triangles between traps, and NaN beyond them but in a trap's own cell."""
    values = np.full(grid.size, np.nan, dtype=np.float32)
    cells = grid.cells_at(*points.T)
    held, trap_cell = np.unique(cells, return_inverse=True)
    values[held[held >= 0]] = (np.bincount(trap_cell, density) / np.bincount(trap_cell))[held >= 0]
    values = values.reshape(grid.shape)
    if len(points) > 2 and not layout_of(points).is_transect:
        origin = points.mean(axis=0)
        surface = LinearNDInterpolator(points - origin, density)
        for window in grid.windows(512):
            part = grid.part(window)
            if (points.max(axis=0) > part.bounds[:2]).all() and (points.min(axis=0) < part.bounds[2:]).all():
                between = surface(np.column_stack(part.centres(np.arange(part.size))) - origin)
                between = np.maximum(between.reshape(part.shape), 0)
                values[window] = np.where(np.isnan(between), values[window], between)
    return values


def _rows(along: Floats, spacing: float) -> tuple[Floats, Ints]:
    """Group coordinates into rows. If the rows are ragged, each trap is a row, so they form no lattice."""
    order = np.argsort(along)
    row = np.empty(len(along), int)
    row[order] = np.cumsum(np.diff(along[order], prepend=along[order[0]]) > 2 * _STRAY * spacing)
    places = np.bincount(row, along) / np.bincount(row)
    ragged = np.abs(along - places[row]).max() > _STRAY * spacing
    return (along[order], np.argsort(order)) if ragged else (places, row)


def _lattice_weights(layout: Layout) -> dict[str, Floats]:
    """Equations 79 to 87. SciPy's Simpson rule, unlike equation 82, is right for uneven spacing too."""
    axes = [(places, row) for places, row in layout.lines if len(places) > 1]
    weights = {
        name: np.prod([rule(np.eye(len(places)), x=places)[row] for places, row in axes], axis=0)
        for name, rule in (("trapezoid", trapezoid), ("simpson", simpson))
    }
    # Very uneven spacing gives negative weights, and with them perhaps a negative population.
    if min(len(places) for places, _ in axes) < 3 or weights["simpson"].min() < 0:
        del weights["simpson"]
    return weights


def _triangle_weights(points: Floats) -> Floats:
    corners = Delaunay(points).simplices
    areas = np.abs(np.linalg.det(points[corners[:, 1:]] - points[corners[:, :1]])) / 2
    return np.bincount(corners.ravel(), areas.repeat(3) / 3, minlength=len(points)).astype(float)


def _local_variance(points: Floats, values: Floats) -> float:
    """Half the mean squared difference between neighbours: the variance that no rule can integrate."""
    _, nearest = KDTree(points).query(points, k=min(5, len(points)))
    return float(np.mean((values[nearest[:, 1:]] - values[:, None]) ** 2) / 2)


def _total(weights: Floats, values: Floats, variance: float) -> Estimate:
    total = float(weights @ values)
    if total <= 0:
        return Estimate(0.0, 0.0, 0.0)
    error = special.stdtrit(len(values) - 1, (1 + LEVEL) / 2) * np.sqrt(variance * (weights**2).sum())
    # Counts are skewed, so the interval is symmetric in the square root.
    half = float(error / (2 * total))
    return Estimate(total, total * max(1 - half, 0) ** 2, total * (1 + half) ** 2)
