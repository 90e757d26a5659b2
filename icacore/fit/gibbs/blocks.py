"""The conjugate blocks of a sweep: the sources, the mixing matrix and the latent precisions."""

import math

import numpy as np

from icacore.arrays import Array
from icacore.compiled import call, inline, kernel
from icacore.fit.gibbs.state import LANES, Model, State
from icacore.fit.gibbs.triangular import cholesky, gram, solve_lower, solve_upper
from icacore.fit.likelihood import (
    CHUNK,
    load_chunk,
    multiply,
    multiply_transposed,
    store_chunk,
)
from icacore.fit.priors.calls import LATENT


@inline
def _subtract_product(lanes: Array, target: int, left: int, right: int) -> None:
    for n in range(LANES):
        lanes[target, n] -= lanes[left, n] * lanes[right, n]


@kernel
def factorise(
    x: Array, a: Array, precision: Array, shift: Array, noise: float, g: Array, start: int, w: Array
) -> int:
    """For `LANES` samples at once, P = G + diag λ = L Lᵀ and y = L⁻¹ (Aᵀx/σ² + shift).

    Row i of ``w`` gets yᵢ, and row 2d + i(i+1)/2 + j gets Lᵢⱼ, with the diagonal inverted.
    """
    d = len(g)
    size = min(LANES, x.shape[1] - start)
    start = max(start, 0)  # lets the compiler drop its checks for negative indices
    for i in range(d):
        row = 2 * d + i * (i + 1) // 2
        for j in range(i + 1):
            entry = g[i, j]
            for n in range(LANES):
                w[row + j, n] = entry
        for n in range(size):
            w[row + i, n] += precision[i, start + n]
            w[i, n] = shift[i, start + n]
        for n in range(size, LANES):
            w[row + i, n] += 1.0
            w[i, n] = 0.0
        for c in range(len(x)):
            gain = a[c, i] / noise**2
            for n in range(size):
                w[i, n] += gain * x[c, start + n]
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


def draw_sources(model: Model, state: State, rate: float, rng: np.random.Generator) -> float:
    """sₙ ~ Normal(P⁻¹ b, P⁻¹), as L⁻ᵀ (y + standard normal)."""
    x, a, s, noise, g, w = model.x, state.a, state.s, state.noise[0], state.squares[0], state.lanes
    precision, shift = state.precision, state.shift
    d = len(g)
    gram(a, 1.0 / noise**2, g)
    for start in range(0, x.shape[1], LANES):
        size = factorise(x, a, precision, shift, noise, g, start, w)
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
    return 0.0


def scan_sources(model: Model, state: State, rate: float, rng: np.random.Generator) -> float:
    """The same conditional, one source at a time: d² a sample instead of d³.

    In whitened coordinates AᵀA is nearly diagonal, so little is lost.
    """
    x, a, s, noise, g = model.x, state.a, state.s, state.noise[0], state.squares[0]
    precision, shift, x_chunk = state.precision, state.shift, state.x_chunk
    current, pull = state.terms.chunks[0], state.terms.chunks[1]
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
    return 0.0


def draw_mixing(model: Model, state: State, rate: float, rng: np.random.Generator) -> float:
    """Each row of A ~ Normal(Q⁻¹ S xᵀ/σ², Q⁻¹), with Q = S Sᵀ/σ² + diag(1/column_variance)."""
    x, a, s, noise, factor = model.x, state.a, state.s, state.noise[0], state.squares[0]
    multiply_transposed(s, s, factor)
    multiply_transposed(x, s, a)
    for i in range(len(s)):
        factor[i, i] += noise**2 / state.column_variance[i]
    cholesky(factor)
    for c in range(len(a)):
        row = a[c]
        solve_lower(factor, row)
        for i in range(len(s)):
            row[i] += noise * rng.standard_normal()
        solve_upper(factor, row)
    return 0.0


def draw_latents(model: Model, state: State, rate: float, rng: np.random.Generator) -> float:
    """λ given S, from each source's own prior."""
    s, terms, precision, shift = state.s, state.terms, state.precision, state.shift
    for i in range(len(s)):
        arguments = (s[i], terms.parameters[i], precision[i], shift[i], terms.work, rng)
        call(terms.addresses[i, LATENT], arguments)
    return 0.0


@kernel
def apply(m: Array, s: Array, chunks: Array) -> None:
    """S ← M S"""
    for start in range(0, s.shape[1], CHUNK):
        load_chunk(s, start, chunks[0])
        multiply(m, chunks[0], chunks[1])
        store_chunk(chunks[1], start, s)
