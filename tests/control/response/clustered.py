"""Neyman-Scott points, simulated without pestgeo.

`python -m tests.control.clustered` fits them with R's spatstat.
"""

import subprocess

import numpy as np

SIDE_M, PARENTS, TREES_PER_CLUSTER, SCALE_M = 20_000, 300, 30, 150

# The variance gamma process with nu = 1/2 has the exponential spread exp(-r / scale).
_R = """
suppressMessages(library(spatstat))
xy <- read.table(file("stdin"))
trees <- ppp(xy$V1, xy$V2, c(0, 20000), c(0, 20000))
g <- list(r = seq(0, 1500, 10), bw = 15, divisor = "d", correction = "translate")
start <- c(kappa = 1e-6, scale = 100)
fit <- switch("{spread}",
  gaussian = thomas.estpcf(trees, start, rmin = 20, rmax = 1500, pcfargs = g),
  exponential = vargamma.estpcf(trees, start, nu = 0.5, rmin = 20, rmax = 1500, pcfargs = g))
cat(npoints(trees), fit$modelpar, as.character(packageVersion("spatstat")), "\\n")
"""


def points(spread):
    rng = np.random.RandomState(1)  # The one generator whose stream NumPy will never change.
    centres = np.repeat(rng.uniform(0, SIDE_M, (PARENTS, 2)), rng.poisson(TREES_PER_CLUSTER, PARENTS), axis=0)
    size = len(centres)
    distance = rng.rayleigh(SCALE_M, size) if spread == "gaussian" else rng.gamma(2, SCALE_M, size)
    angle = rng.uniform(0, 2 * np.pi, size)
    return (centres + distance[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])) % SIDE_M


def gridded(spread, cell_size_m):
    return np.histogram2d(*points(spread).T, bins=np.arange(0, SIDE_M + 1, cell_size_m))[0]


if __name__ == "__main__":
    for spread in ("gaussian", "exponential"):
        print(spread, "(trees, kappa, scale, trees per cluster, version):", flush=True)
        table = "".join(f"{x} {y}\n" for x, y in points(spread))
        subprocess.run(["Rscript", "-e", _R.format(spread=spread)], input=table, text=True, check=True)
