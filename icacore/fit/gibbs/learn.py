"""Moves on the parameters of the priors and on the noise."""

import math

import numpy as np

from icacore.arrays import Array
from icacore.compiled import kernel
from icacore.fit.likelihood import Terms
from icacore.fit.priors.calls import ENERGY, WIDTH, pointwise, width

SCALE_SHAPE = 2.0
NOISE_REACH = 3.0  # the prior on log σ is cut off this many standard deviations below its median


@kernel
def move_shape(
    k: int,
    step: float,
    s: Array,
    a: Array,
    column_variance: Array,
    shape_priors: Array,
    terms: Terms,
    energies: Array,
    vectors: Array,
    rng: np.random.Generator,
) -> float:
    """A Metropolis step on source k's log shape, with λ integrated out; return its chance.

    A prior's spread changes with its shape, so the source is stretched, and its column of A
    shrunk, by the ratio of the widths.
    """
    parameters, source, stretched = terms.parameters[k], s[k], vectors[0, : s.shape[1]]
    median, spread = shape_priors[k, 0], shape_priors[k, 1]
    old, old_width = parameters[0], width(terms.addresses[k, WIDTH], parameters)
    new = old * math.exp(step * rng.standard_normal())
    if not shape_priors[k, 2] <= new <= shape_priors[k, 3]:
        return 0.0
    parameters[0] = new
    ratio = width(terms.addresses[k, WIDTH], parameters) / old_width
    for n in range(len(source)):
        stretched[n] = ratio * source[n]
    energy = pointwise(terms.addresses[k, ENERGY], stretched, parameters, vectors[1], terms.work)
    log_ratio = energies[0, k] - energy + (len(source) - len(a)) * math.log(ratio)
    log_ratio += 0.5 * (math.log(old / median) ** 2 - math.log(new / median) ** 2) / spread**2
    for c in range(len(a)):
        log_ratio += 0.5 * a[c, k] ** 2 * (1.0 - 1.0 / ratio**2) / column_variance[k]
    chance = math.exp(min(log_ratio, 0.0)) if math.isfinite(log_ratio) else 0.0
    if rng.random() < chance:
        energies[0, k] = energy
        for n in range(len(source)):
            source[n] = stretched[n]
        for c in range(len(a)):
            a[c, k] /= ratio
    else:
        parameters[0] = old
    return chance


@kernel
def draw_scales(
    a: Array, mixing_variance: float, column_variance: Array, rng: np.random.Generator
) -> None:
    """A source's squared scale is inverse-gamma, and multiplies the variance of its column of A."""
    for k in range(a.shape[1]):
        rate = mixing_variance
        for c in range(len(a)):
            rate += 0.5 * a[c, k] ** 2
        column_variance[k] = rate / rng.standard_gamma(SCALE_SHAPE + len(a) / 2.0)


@kernel
def noise_log_prior(noise: float, median: float, spread: float) -> float:
    distance = math.log(noise / median) / spread
    return -0.5 * distance**2 if distance > -NOISE_REACH else -math.inf
