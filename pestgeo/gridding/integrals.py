"""The sum of a raster's pixels within cells that lie across them.

A cell is a quadrilateral among the pixels, and by Green's theorem the sum within it is an integral along its
sides. Neighbours share a side, so nothing is lost or counted twice, however the grid is cut into chunks.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pestgeo.arrays import Floats, Mask
from pestgeo.gridding.coverage import cut_edges


@dataclass(frozen=True)
class Adding:
    """What is added up in each cell."""

    #: Whether a pixel is weighed by its own share in the cell, as a count is, not by the area it fills.
    by_pixel: bool = False
    codes: tuple[float, ...] = ()  #: If any, the pixels of each are added up apart, and not their values.

    @property
    def maps(self) -> int:
        return len(self.codes) or 1

    def fields(self, values: Floats, known: Mask) -> Iterator[np.ndarray]:
        if not self.codes:
            yield np.where(known, values, 0)
        for code in self.codes:
            yield values == code

    def of_pixels(self, values: Floats) -> list[np.ndarray]:
        """What `add_up` gives for cells that are the very pixels."""
        known = ~np.isnan(values)
        return [*self.fields(values, known), known, np.ones_like(values)]


def integrals(values: Floats, x: Floats, y: Floats, adding: Adding) -> Floats:
    """For each cell, the integrals of what is added up, of being known and of 1."""
    known = ~np.isnan(values)
    sides = [(np.s_[:-1, :], np.s_[1:, :]), (np.s_[:, :-1], np.s_[:, 1:])]
    x0, y0, x1, y1 = (
        np.concatenate([z[side[end]].ravel() for side in sides]) for end in (0, 1) for z in (x, y)
    )
    pieces = cut_edges(x0, y0, x1, y1, values.shape)
    pixel = pieces.row * (values.shape[1] + 1) + pieces.column

    def within(leftward: Floats) -> Floats:
        """From the amount to the left of each piece, the amount in each cell."""
        along = np.bincount(pieces.edge, leftward * pieces.height, len(x0))
        down, across = np.split(along, [x[1:].size])
        return np.diff(down.reshape(x[1:].shape), axis=1) - np.diff(across.reshape(len(x), -1), axis=0)

    def integral(field: np.ndarray) -> Floats:
        padded = np.pad(field, ((0, 0), (0, 1)))
        return within(
            np.cumsum(padded, axis=1, dtype=float).ravel()[pixel]
            - padded.ravel()[pixel] * (1 - pieces.across)
        )

    covered = within(pieces.column + pieces.across)
    area = (
        (x[1:, 1:] - x[:-1, :-1]) * (y[1:, :-1] - y[:-1, 1:])
        - (y[1:, 1:] - y[:-1, :-1]) * (x[1:, :-1] - x[:-1, 1:])
    ) / 2
    means = np.zeros((adding.maps + 2, *area.shape))
    means[-2:] = np.array([covered if known.all() else integral(known), covered]) / area
    for mean, field in zip(means, adding.fields(values, known), strict=False):
        if largest := np.abs(field).max():
            mean[:] = integral(field) / area
            # Differences of running sums leave noise where there should be nothing at all.
            mean[np.abs(mean) < 1e-9 * largest] = 0
    if adding.by_pixel:
        means[:-2] *= np.abs(area)
    return means
