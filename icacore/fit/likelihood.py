"""The priors of all sources together: their energy and its derivatives under a remix S ← M S.

Here, as in every kernel, S is sources × samples, so that loops over samples are contiguous. The
samples go through in chunks that stay in cache, and M S is never stored whole.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from icacore.arrays import Array, Indices
from icacore.compiled import kernel
from icacore.fit.priors import Prior
from icacore.fit.priors.calls import ENERGY, SCORE, WORK_ROWS, pointwise

CHUNK = 256


class Terms(NamedTuple):
    """Each source's kernel addresses and parameters, and room to evaluate them in."""

    addresses: Indices
    parameters: Array
    chunks: Array
    square: Array
    work: Array

    @classmethod
    def of(cls, priors: Sequence[Prior], kernels: Sequence[int], n_work: int = CHUNK) -> "Terms":
        """Compile ``kernels``, which are the first few of `Kernels`, for each prior."""
        addresses = [[prior.kernels.address(which) for which in kernels] for prior in priors]
        return cls(
            np.array(addresses, dtype=np.int64),
            np.array([prior.packed() for prior in priors]),
            np.zeros((3, len(priors), CHUNK)),
            np.zeros((len(priors), len(priors))),
            np.zeros((WORK_ROWS, max(n_work, CHUNK))),
        )


@kernel
def fill(matrix: Array, diagonal: float) -> None:
    """Make ``matrix`` that multiple of the identity."""
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            matrix[i, j] = diagonal if i == j else 0.0


@kernel
def copy(source: Array, target: Array) -> None:
    for i in range(source.shape[0]):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j]


@kernel
def multiply(left: Array, right: Array, out: Array) -> None:
    np.dot(left, right, out)


@kernel
def multiply_transposed(left: Array, right: Array, out: Array) -> None:
    np.dot(left, right.T, out)


@kernel
def load_chunk(s: Array, start: int, chunk: Array) -> int:
    """Copy columns of ``s`` from ``start`` on, padding with zeros; return how many there were."""
    size = min(chunk.shape[1], s.shape[1] - start)
    for i in range(s.shape[0]):
        source, target = s[i, start:], chunk[i]
        for n in range(size):
            target[n] = source[n]
        for n in range(size, len(target)):
            target[n] = 0.0
    return size


@kernel
def store_chunk(chunk: Array, start: int, s: Array) -> None:
    for i in range(s.shape[0]):
        source, target = chunk[i], s[i, start : start + chunk.shape[1]]
        for n in range(len(target)):
            target[n] = source[n]


@kernel
def evaluate(s: Array, m: Array, terms: Terms, moments: Array, energies: Array) -> None:
    """With Y = M S: ``moments`` = φ′(Y) Yᵀ and, unless it is empty, ``energies`` = Σₙ φ(Y)."""
    original, mixed, scores = terms.chunks[0], terms.chunks[1], terms.chunks[2]
    addresses, parameters, square, work = (
        terms.addresses,
        terms.parameters,
        terms.square,
        terms.work,
    )
    d = len(m)
    fill(moments, 0.0)
    for i in range(len(energies)):
        energies[i] = 0.0
    for start in range(0, s.shape[1], CHUNK):
        size = load_chunk(s, start, original)
        multiply(m, original, mixed)
        for i in range(len(energies)):
            row = mixed[i, :size]
            energies[i] += pointwise(addresses[i, ENERGY], row, parameters[i], scores[i], work)
        for i in range(d):
            pointwise(addresses[i, SCORE], mixed[i], parameters[i], scores[i], work)
        multiply_transposed(scores, mixed, square)
        for i in range(d):
            for j in range(d):
                moments[i, j] += square[i, j]


def curvature(s: Array, priors: Sequence[Prior]) -> Array:
    """cᵢⱼ ≈ E[φᵢ″ sⱼ²], the diagonal of the Hessian per sample for S ← (I + V) S.

    The rest of the Hessian is taken to couple only Vᵢⱼ with Vⱼᵢ, by 1. Each such pair's block is
    kept positive definite, which it is not when both sources are nearly Gaussian.
    """
    bends = np.empty_like(s)
    for row, prior, bend in zip(s, priors, bends, strict=True):
        # A wide difference also sees the kink of a Laplace density.
        step = 0.5 * np.quantile(np.abs(np.diff(np.sort(row[:: len(row) // 16 or 1]))), 0.25)
        step = np.clip(step, 0.01 * prior.scale, 0.2 * prior.scale)
        bend[:] = (prior.score(row + step) - prior.score(row - step)) / (2 * step)
    squares = s**2
    observed = bends @ squares.T / s.shape[1]
    independent = np.outer(np.abs(bends.mean(axis=1)), squares.mean(axis=1))
    curved = np.maximum(observed, 0.5 * independent) + 1e-12
    least = 1 + max(1 / np.sqrt(s.shape[1]), 0.01)
    curved *= np.maximum(least / np.sqrt(curved * curved.T), 1.0)
    np.fill_diagonal(curved, 1 + np.maximum(observed.diagonal(), -0.8))
    return curved


@kernel
def solve_pairs(curved: Array, gradient: Array, out: Array) -> None:
    """Apply the inverse of the Hessian that `curvature` describes."""
    for i in range(len(curved)):
        for j in range(len(curved)):
            pair = curved[j, i] * gradient[i, j] - gradient[j, i]
            out[i, j] = pair / (curved[i, j] * curved[j, i] - 1.0)
        out[i, i] = gradient[i, i] / curved[i, i]


@kernel
def draw_pairs(curved: Array, out: Array, rng: np.random.Generator) -> None:
    """A Gaussian draw whose covariance is that Hessian."""
    for i in range(len(curved)):
        out[i, i] = np.sqrt(curved[i, i]) * rng.standard_normal()
        for j in range(i):
            out[i, j] = np.sqrt(curved[i, j]) * rng.standard_normal()
            rest = np.sqrt(curved[j, i] - 1.0 / curved[i, j]) * rng.standard_normal()
            out[j, i] = out[i, j] / curved[i, j] + rest
