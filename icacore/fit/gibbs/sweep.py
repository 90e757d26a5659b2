"""Whole sweeps in one kernel, so that a chain holds no lock and allocates nothing while it runs."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numba import float64, typeof

from icacore.arrays import Array, Indices, Mask
from icacore.compiled import call, callback, kernel
from icacore.fit.gibbs import blocks, learn, remix
from icacore.fit.gibbs.state import Model, State
from icacore.fit.gibbs.triangular import cholesky, gram
from icacore.fit.likelihood import multiply
from icacore.fit.priors.calls import RANDOM_GENERATOR

Move = Callable[[Model, State, float, np.random.Generator], float]


class Log(NamedTuple):
    """What a batch of sweeps reports, aligned with a reference and for unit-variance sources.

    Attributes
    ----------
    reference : an unmixing matrix that fixes the order and signs
    mixing, log_likelihood, noise : one entry a sweep
    order, factors : the latest sweep's aligned sources are ``factors × S[order]``
    moments : running sums of them and of their squares; empty if they are not wanted
    """

    reference: Array
    mixing: Array
    log_likelihood: Array
    noise: Array
    order: Indices
    factors: Array
    moments: Array


def sweep_moves(model: Model, state: State, *, row_moves: bool) -> list[Move]:
    """The moves of one sweep. Those that integrate λ out come last, just before it is redrawn."""
    wanted: list[tuple[Move, bool]] = [
        (blocks.draw_latents, True),
        (learn.move_noise, model.noise_spread > 0),
        (blocks.draw_sources if state.lanes.size else blocks.scan_sources, True),
        (blocks.draw_mixing, True),
        (remix.row_remix, row_moves),
        (remix.hamiltonian_remix, True),
        (learn.move_shapes, bool(state.shape_priors.any())),
        (learn.draw_scales, model.learn_scale),
    ]
    return [move for move, used in wanted if used]


def compile_moves(moves: Sequence[Move], model: Model, state: State) -> Indices:
    """Their addresses. Only the moves that a run needs are ever compiled."""
    signature = float64(typeof(model), typeof(state), float64, RANDOM_GENERATOR)
    return np.array([callback(move, signature).address for move in moves], dtype=np.int64)


@kernel
def run_sweeps(
    moves: Indices,
    model: Model,
    state: State,
    log: Log,
    adaptation: Array,
    keep: Mask,
    rng: np.random.Generator,
) -> None:
    """One sweep for each entry of ``adaptation``, the rate at which it may tune its step sizes.

    Sweeps marked in ``keep`` are added to the running moments.
    """
    s, a, g, moments = state.s, state.a, state.squares[0], log.moments
    for sweep in range(len(adaptation)):
        for move in moves:
            call(move, (model, state, adaptation[sweep], rng))
        gram(a, 1.0, g)
        log.log_likelihood[sweep] = -cholesky(g)
        log.noise[sweep] = state.noise[0]
        align(s, a, log.reference, g, log.order, log.factors, log.mixing[sweep])
        for i in range(len(s)):
            log.log_likelihood[sweep] -= state.energies[0, i] / s.shape[1]
            source, factor = s[log.order[i]], log.factors[i]
            for n in range(moments.shape[2] if keep[sweep] else 0):
                moments[0, i, n] += factor * source[n]
                moments[1, i, n] += (factor * source[n]) ** 2


@kernel
def align(
    s: Array,
    a: Array,
    reference: Array,
    similarity: Array,
    order: Indices,
    factors: Array,
    mixing: Array,
) -> None:
    """Match sources with the reference's, the closest pair first, and scale them to unit size."""
    d = len(s)
    multiply(reference, a, similarity)
    for j in range(d):
        norm = 0.0
        for i in range(d):
            norm += similarity[i, j] ** 2
        for i in range(d):
            similarity[i, j] /= math.sqrt(norm)
    for _ in range(d):
        best, row, column = -1.0, 0, 0
        for i in range(d):
            for j in range(d):
                if abs(similarity[i, j]) > best:  # never true of the NaN that marks a match
                    best, row, column = abs(similarity[i, j]), i, j
        square = 0.0
        for n in range(s.shape[1]):
            square += s[column, n] ** 2
        order[row] = column
        factors[row] = math.copysign(math.sqrt(s.shape[1] / square), similarity[row, column])
        for c in range(len(a)):
            mixing[c, row] = a[c, column] / factors[row]
        for i in range(d):
            similarity[row, i] = similarity[i, column] = math.nan
