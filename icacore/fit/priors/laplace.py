"""The Laplace density, ½ exp(−|s|)."""

import math

import numpy as np

from icacore.arrays import Array
from icacore.fit.priors.base import Prior
from icacore.fit.priors.calls import Kernels, unit_width
from icacore.fit.priors.polya_gamma import inverse_gaussian


def _energy(s: Array, parameters: Array, out: Array, work: Array) -> float:
    total = 0.0
    for n in range(len(s)):
        out[n] = abs(s[n]) + math.log(2.0)
        total += out[n]
    return total


def _score(s: Array, parameters: Array, out: Array, work: Array) -> float:
    for n in range(len(s)):
        out[n] = np.sign(s[n])
    return 0.0


def _latent(
    s: Array,
    parameters: Array,
    precision: Array,
    shift: Array,
    work: Array,
    rng: np.random.Generator,
) -> float:
    for n in range(len(s)):
        precision[n] = inverse_gaussian(1.0, abs(s[n]), rng.standard_normal(), rng.random())
    return 0.0


class Laplace(Prior):
    name = "laplace"
    title = "Laplace"
    summary = "A sharp peak with exponential tails, as in the lasso."
    kernels = Kernels(_energy, _score, unit_width, _latent)

    def _draw(self, rng: np.random.Generator, size: int) -> Array:
        return rng.laplace(size=size)
