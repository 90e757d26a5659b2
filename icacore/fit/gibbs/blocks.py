"""The conjugate blocks of a sweep: the sources, the mixing matrix and the latent precisions."""

import math

import numpy as np

from icacore.arrays import Array
from icacore.compiled import kernel
from icacore.fit.gibbs.state import LANES
from icacore.fit.gibbs.triangular import cholesky, gram, solve_lower, solve_upper
from icacore.fit.likelihood import (
    CHUNK,
    Terms,
    load_chunk,
    multiply,
    multiply_transposed,
    store_chunk,
)
from icacore.fit.priors.calls import LATENT, latent
from icacore.fit.vector_math import log


@kernel
def _subtract_product(lanes: Array, target: int, left: int, right: int) -> None:
    for n in range(LANES):
        lanes[target, n] -= lanes[left, n] * lanes[right, n]


@kernel
def _factorise(
    x: Array, a: Array, precision: Array, shift: Array, noise: float, g: Array, start: int, w: Array
) -> int:
    """For `LANES` samples at once, P = G + diag λ = L Lᵀ and y = L⁻¹ (Aᵀx/σ² + shift).

    Row i of ``w`` gets yᵢ, and row 2d + i(i+1)/2 + j gets Lᵢⱼ, with the diagonal inverted.
    """
    d = len(g)
    size = min(LANES, x.shape[1] - start)
    for i in range(d):
        row = 2 * d + i * (i + 1) // 2
        weights, shifts = precision[i, start:], shift[i, start:]
        for j in range(i + 1):
            entry = g[i, j]
            for n in range(LANES):
                w[row + j, n] = entry
        for n in range(size):
            w[row + i, n] += weights[n]
            w[i, n] = shifts[n]
        for n in range(size, LANES):
            w[row + i, n] += 1.0
            w[i, n] = 0.0
        for c in range(len(x)):
            gain, channel = a[c, i] / noise**2, x[c, start:]
            for n in range(size):
                w[i, n] += gain * channel[n]
        for j in range(i + 1):
            other = 2 * d + j * (j + 1) // 2
            for k in range(j):
                _subtract_product(w, row + j, row + k, other + k)
            if j < i:
                for n in range(LANES):
                    w[row + j, n] *= w[other + j, n]
                _subtract_product(w, i, row + j, j)
        least = 1e-15 * g[i, i]
        for n in range(LANES):
            w[row + i, n] = 1.0 / math.sqrt(max(w[row + i, n], least))
            w[i, n] *= w[row + i, n]
    return size


@kernel
def draw_sources(
    x: Array,
    a: Array,
    precision: Array,
    shift: Array,
    noise: float,
    s: Array,
    g: Array,
    w: Array,
    rng: np.random.Generator,
) -> None:
    """sₙ ~ Normal(P⁻¹ b, P⁻¹), as L⁻ᵀ (y + standard normal)."""
    d = len(g)
    gram(a, 1.0 / noise**2, g)
    for start in range(0, x.shape[1], LANES):
        size = _factorise(x, a, precision, shift, noise, g, start, w)
        for i in range(d):
            for n in range(size):
                w[i, n] += rng.standard_normal()
        for i in range(d - 1, -1, -1):
            row, out = 2 * d + i * (i + 1) // 2, s[i, start:]
            for n in range(size):
                w[i, n] *= w[row + i, n]
                out[n] = w[i, n]
            for j in range(i):
                _subtract_product(w, j, row + j, i)


@kernel
def scan_sources(
    x: Array,
    a: Array,
    precision: Array,
    shift: Array,
    noise: float,
    s: Array,
    g: Array,
    x_chunk: Array,
    chunks: Array,
    rng: np.random.Generator,
) -> None:
    """The same conditional, one source at a time: d² a sample instead of d³.

    In whitened coordinates AᵀA is nearly diagonal, so little is lost.
    """
    current, pull = chunks[0], chunks[1]
    gram(a, 1.0, g)
    for start in range(0, x.shape[1], CHUNK):
        size = load_chunk(x, start, x_chunk)
        load_chunk(s, start, current)
        np.dot(a.T, x_chunk, pull)
        for i in range(len(g)):
            for j in range(len(g)):
                coupling = g[i, j] if j != i else 0.0
                for n in range(CHUNK):
                    pull[i, n] -= coupling * current[j, n]
            weights, shifts = precision[i, start:], shift[i, start:]
            for n in range(size):
                current[i, n] = rng.standard_normal()
            for n in range(size):
                variance = 1.0 / (g[i, i] / noise**2 + weights[n])
                mean = variance * (pull[i, n] / noise**2 + shifts[n])
                current[i, n] = mean + math.sqrt(variance) * current[i, n]
        store_chunk(current, start, s)


@kernel
def noise_log_likelihood(
    x: Array, a: Array, precision: Array, shift: Array, noise: float, g: Array, w: Array
) -> float:
    """log p(X | A, λ, σ) with S integrated out, less the terms that are free of σ."""
    d = len(g)
    gram(a, 1.0 / noise**2, g)
    total = -x.size * math.log(noise)
    for start in range(0, x.shape[1], LANES):
        size = _factorise(x, a, precision, shift, noise, g, start, w)
        part = 0.0  # the two quadratic forms nearly cancel, so they are paired a batch at a time
        for i in range(d):
            diagonal = 2 * d + i * (i + 3) // 2
            for n in range(size):
                part += 0.5 * w[i, n] ** 2 + log(w[diagonal, n])
        for c in range(len(x)):
            channel = x[c, start:]
            for n in range(size):
                part -= 0.5 * (channel[n] / noise) ** 2
        total += part
    return total


@kernel
def draw_mixing(
    x: Array,
    s: Array,
    noise: float,
    column_variance: Array,
    a: Array,
    factor: Array,
    rng: np.random.Generator,
) -> None:
    """Each row of A ~ Normal(Q⁻¹ S xᵀ/σ², Q⁻¹), with Q = S Sᵀ/σ² + diag(1/column_variance)."""
    multiply_transposed(s, s, factor)
    multiply_transposed(x, s, a)
    for i in range(len(s)):
        factor[i, i] += noise**2 / column_variance[i]
    cholesky(factor)
    for c in range(len(a)):
        row = a[c]
        solve_lower(factor, row)
        for i in range(len(s)):
            row[i] += noise * rng.standard_normal()
        solve_upper(factor, row)


@kernel
def draw_latents(
    s: Array, terms: Terms, precision: Array, shift: Array, rng: np.random.Generator
) -> None:
    for i in range(len(s)):
        address = terms.addresses[i, LATENT]
        latent(address, s[i], terms.parameters[i], precision[i], shift[i], terms.work, rng)


@kernel
def apply(m: Array, s: Array, chunks: Array) -> None:
    """S ← M S"""
    for start in range(0, s.shape[1], CHUNK):
        load_chunk(s, start, chunks[0])
        multiply(m, chunks[0], chunks[1])
        store_chunk(chunks[1], start, s)
