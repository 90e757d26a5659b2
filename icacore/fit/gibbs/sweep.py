"""Whole sweeps in one kernel, so that a chain holds no lock and allocates nothing while it runs."""

import math

import numpy as np

from icacore.arrays import Array, Indices
from icacore.compiled import kernel
from icacore.fit.gibbs import blocks, learn, remix
from icacore.fit.gibbs.state import HAMILTONIAN, NOISE, SHAPES, Log, Model, State
from icacore.fit.gibbs.triangular import cholesky, gram
from icacore.fit.likelihood import multiply

HAMILTONIAN_ACCEPTANCE, WALK_ACCEPTANCE = 0.85, 0.44
LARGEST_STEP = 0.9


@kernel
def run_sweeps(
    model: Model,
    state: State,
    log: Log,
    adaptation: Array,
    row_moves: bool,
    keep: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """One sweep for each entry of ``adaptation``, the rate at which it may tune its step sizes.

    Sweeps marked in ``keep`` are added to the running moments.
    """
    x, s, a, precision, shift = model.x, state.s, state.a, state.precision, state.shift
    terms, steps, squares, variance = state.terms, state.steps, state.squares, state.column_variance
    g, lanes, energies = squares[0], state.lanes, state.energies
    for sweep in range(len(adaptation)):
        rate, noise = adaptation[sweep], state.noise[0]
        blocks.draw_latents(s, terms, precision, shift, rng)

        if model.noise_spread > 0.0:
            # S is integrated out here, so it must be the next thing drawn.
            proposal = noise * math.exp(steps[NOISE] * rng.standard_normal())
            log_ratio = 0.0
            for value, sign in ((proposal, 1.0), (noise, -1.0)):
                density = blocks.noise_log_likelihood(x, a, precision, shift, value, g, lanes)
                density += learn.noise_log_prior(value, model.noise_median, model.noise_spread)
                log_ratio += sign * density
            accepted = math.log(rng.random()) < log_ratio
            noise = state.noise[0] = proposal if accepted else noise
            steps[NOISE] *= math.exp(rate * (accepted - WALK_ACCEPTANCE))

        if len(lanes):
            blocks.draw_sources(x, a, precision, shift, noise, s, g, lanes, rng)
        else:
            blocks.scan_sources(
                x, a, precision, shift, noise, s, g, state.x_chunk, terms.chunks, rng
            )
        blocks.draw_mixing(x, s, noise, variance, a, g, rng)

        for k in range(len(s) if row_moves else 0):
            remix.row_remix(
                k, s, a, precision, shift, variance, terms.chunks, squares, state.rectangle[0], rng
            )
        chance = remix.hamiltonian_remix(
            steps[HAMILTONIAN], s, a, variance, state.curved, terms, energies, squares,
            state.rectangle, rng,
        )  # fmt: skip
        tuned = steps[HAMILTONIAN] * math.exp(rate * (chance - HAMILTONIAN_ACCEPTANCE))
        steps[HAMILTONIAN] = min(max(tuned, 1e-4), LARGEST_STEP)

        for k in range(len(s)):
            if state.shape_priors[k, 1] > 0.0:
                chance = learn.move_shape(
                    k, steps[SHAPES + k], s, a, variance, state.shape_priors, terms, energies,
                    state.vectors, rng,
                )  # fmt: skip
                steps[SHAPES + k] *= math.exp(rate * (chance - WALK_ACCEPTANCE))
        if model.learn_scale:
            learn.draw_scales(a, model.mixing_variance, variance, rng)

        gram(a, 1.0, g)
        log.log_likelihood[sweep] = -cholesky(g)
        for k in range(len(s)):
            log.log_likelihood[sweep] -= energies[0, k] / s.shape[1]
        log.noise[sweep] = noise
        align(s, a, log.reference, g, log.order, log.factors, log.mixing[sweep])
        if keep[sweep] and log.moments.size:
            _accumulate(s, log.order, log.factors, log.moments)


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


@kernel
def _accumulate(s: Array, order: Indices, factors: Array, moments: Array) -> None:
    for i in range(len(s)):
        source, factor = s[order[i]], factors[i]
        for n in range(len(source)):
            moments[0, i, n] += factor * source[n]
            moments[1, i, n] += (factor * source[n]) ** 2
