"""Posterior means of more sources than channels, given their directions.

At each point x = A s, and the sources are Gaussian with variances v of their own. Given v the
mean is the Wiener filter, diag(v) Aᵀ Σ⁻¹ x with Σ = A diag(v) Aᵀ, which the overall scale of v
does not affect. Arrays here have the channel or source first, and are in single precision.
"""

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from icacore.arrays import Array

Field = NDArray[Any]

# No source is taken to be more than 40 dB under the loudest at the same point.
FLOOR = 1e-4
MOST_GRID_POINTS = 700
CHUNK_VALUES = 2**16


def variance_grid(n_sources: int) -> Array:
    """(n_points, n_sources) every pattern of relative variances, evenly spaced in decibels."""
    n_levels = max(
        n for n in range(2, 6) if n**n_sources - (n - 1) ** n_sources <= MOST_GRID_POINTS
    )
    patterns = itertools.product(np.geomspace(1, FLOOR, n_levels), repeat=n_sources)
    return np.array([pattern for pattern in patterns if max(pattern) == 1])


def products(points: Field) -> Field:
    """The upper triangle of Re(x xᴴ) at each point: (rank, ...) → (rank (rank + 1) / 2, ...)."""
    pairs = zip(*np.triu_indices(len(points)), strict=True)
    return np.array([(points[i] * points[j].conj()).real for i, j in pairs])


def marginal_mean(points: Field, scatter: Field, n_shared: float, mixing: Array) -> Field:
    """The posterior mean with the variances summed out, under a flat prior on `variance_grid`.

    ``scatter`` holds the `products` C of ``n_shared`` real vectors that share their variances with
    the point. Under a scale-free prior on the overall level, a pattern has likelihood
    (det Σ^(1/rank) · tr Σ⁻¹C)^(−rank · n_shared / 2).
    """
    rank, n_sources = mixing.shape
    grid = variance_grid(n_sources)
    covariances = np.einsum("ik,gk,jk->gij", mixing, grid, mixing)
    precisions = np.linalg.inv(covariances)
    filters = (grid[:, :, None] * (mixing.T @ precisions)).reshape(len(grid), -1).T
    rows, columns = np.triu_indices(rank)
    traces = precisions[:, rows, columns] * np.where(rows == columns, 1, 2)
    traces *= np.linalg.det(covariances)[:, None] ** (1 / rank)
    filters, traces = filters.astype(np.float32), traces.astype(np.float32)

    flat, scatter = points.reshape(rank, -1), scatter.reshape(len(rows), -1)
    means = np.empty((n_sources, flat.shape[1]), dtype=points.dtype)
    step = CHUNK_VALUES // len(grid)
    for start in range(0, flat.shape[1], step):
        part = slice(start, start + step)
        misfit = np.log(np.maximum(traces @ scatter[:, part], 1e-30))
        misfit -= misfit.min(axis=0)
        misfit *= -rank * n_shared / 2
        # The limit keeps clear of subnormal numbers, which are a hundred times slower.
        weights = np.exp(np.maximum(misfit, -40))
        average = (filters @ weights / weights.sum(axis=0)).reshape(n_sources, rank, -1)
        means[:, part] = (average * flat[:, part]).sum(axis=1)
    return means.reshape(n_sources, *points.shape[1:])


def pointwise_mean(samples: Array, mixing: Array) -> Array:
    """(n_samples, rank) → (n_samples, n_sources), where each sample has variances of its own."""
    points = samples.T.astype(np.float32)
    return marginal_mean(points, products(points), 1, mixing).T.astype(np.float64)


def conditional_mean(points: Field, variances: Field, mixing: Array) -> Field:
    """The posterior mean given positive ``variances``, (n_sources, ...)."""
    rank, gains = len(mixing), mixing.astype(np.float32)
    shares = variances / variances.sum(axis=0) + FLOOR
    system = np.tensordot(gains[:, None] * gains, shares, 1)
    # Gaussian elimination at every point at once; Σ is positive definite, so needs no pivoting.
    solution = points.copy()
    for row in range(rank):
        for below in range(row + 1, rank):
            factor = system[below, row] / system[row, row]
            system[below, row + 1 :] -= factor * system[row, row + 1 :]
            solution[below] -= factor * solution[row]
    for row in reversed(range(rank)):
        for after in range(row + 1, rank):
            solution[row] -= system[row, after] * solution[after]
        solution[row] *= 1 / system[row, row]
    return shares * np.tensordot(gains.T, solution, 1)
