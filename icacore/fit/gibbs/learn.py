"""Moves on the parameters of the priors and on the noise."""

import math

import numpy as np

from icacore.fit.gibbs.blocks import factorise
from icacore.fit.gibbs.state import LANES, NOISE, SHAPES, Model, State
from icacore.fit.gibbs.triangular import gram
from icacore.fit.priors.calls import ENERGY, WIDTH, pointwise, width
from icacore.fit.vector_math import log

SCALE_SHAPE = 2.0
NOISE_REACH = 3.0  # the prior on log σ is cut off this many standard deviations below its median
WALK_ACCEPTANCE = 0.44


def move_shapes(model: Model, state: State, rate: float, rng: np.random.Generator) -> float:
    """A Metropolis step on each learned log shape, with λ integrated out.

    A prior's spread changes with its shape, so the source is stretched, and its column of A
    shrunk, by the ratio of the widths. It follows the Hamiltonian remix, whose energies it uses.
    """
    s, a, terms, limits = state.s, state.a, state.terms, state.shape_priors
    stretched, spare = state.vectors[0], state.vectors[1]
    for k in range(len(s)):
        parameters, source, median, spread = terms.parameters[k], s[k], limits[k, 0], limits[k, 1]
        if spread == 0.0:
            continue
        old, old_width = parameters[0], width(terms.addresses[k, WIDTH], parameters)
        new = old * math.exp(state.steps[SHAPES + k] * rng.standard_normal())
        accepted = False
        if limits[k, 2] <= new <= limits[k, 3]:
            parameters[0] = new
            ratio = width(terms.addresses[k, WIDTH], parameters) / old_width
            for n in range(len(source)):
                stretched[n] = ratio * source[n]
            energy = pointwise(terms.addresses[k, ENERGY], stretched, parameters, spare, terms.work)
            log_ratio = state.energies[0, k] - energy + (len(source) - len(a)) * math.log(ratio)
            log_ratio += (math.log(old / median) ** 2 - math.log(new / median) ** 2) / (
                2 * spread**2
            )
            for c in range(len(a)):
                log_ratio += 0.5 * a[c, k] ** 2 * (1.0 - 1.0 / ratio**2) / state.column_variance[k]
            accepted = math.log(rng.random()) < log_ratio
            if accepted:
                state.energies[0, k] = energy
                for n in range(len(source)):
                    source[n] = stretched[n]
                for c in range(len(a)):
                    a[c, k] /= ratio
            else:
                parameters[0] = old
        state.steps[SHAPES + k] *= math.exp(rate * (accepted - WALK_ACCEPTANCE))
    return 0.0


def draw_scales(model: Model, state: State, rate: float, rng: np.random.Generator) -> float:
    """A source's squared scale is inverse-gamma, and multiplies the variance of its column of A."""
    a = state.a
    for k in range(a.shape[1]):
        total = model.mixing_variance
        for c in range(len(a)):
            total += 0.5 * a[c, k] ** 2
        state.column_variance[k] = total / rng.standard_gamma(SCALE_SHAPE + len(a) / 2.0)
    return 0.0


def move_noise(model: Model, state: State, rate: float, rng: np.random.Generator) -> float:
    """A Metropolis step on log σ with S integrated out, so S must be the next thing drawn.

    Given λ, xₙ ~ Normal(A mₙ, A diag(1/λₙ) Aᵀ + σ²I), whose density comes from the same Cholesky
    factors as a draw of the sources.
    """
    x, g, w, d = model.x, state.squares[0], state.lanes, len(state.s)
    current = state.noise[0]
    proposal = current * math.exp(state.steps[NOISE] * rng.standard_normal())
    log_ratio = 0.0
    for noise, sign in ((proposal, 1.0), (current, -1.0)):
        distance = math.log(noise / model.noise_median) / model.noise_spread
        total = -0.5 * distance**2 - x.size * math.log(noise)
        gram(state.a, 1.0 / noise**2, g)
        for start in range(0, x.shape[1], LANES):
            size = factorise(x, state.a, state.precision, state.shift, noise, g, start, w)
            part = 0.0  # the two quadratic forms nearly cancel, so they meet a batch at a time
            for i in range(d):
                diagonal = 2 * d + i * (i + 3) // 2
                for n in range(size):
                    part += 0.5 * w[i, n] ** 2 + log(w[diagonal, n])
            for c in range(len(x)):
                channel = x[c, start:]
                for n in range(size):
                    part -= 0.5 * (channel[n] / noise) ** 2
            total += part
        log_ratio += sign * total if distance > -NOISE_REACH else -sign * math.inf
    accepted = math.log(rng.random()) < log_ratio
    state.noise[0] = proposal if accepted else current
    state.steps[NOISE] *= math.exp(rate * (accepted - WALK_ACCEPTANCE))
    return 0.0
