"""Jeffreys' prior, 1/|s|, with a floor: 1/√(s² + ε²). It is improper, so it cannot be sampled."""

from typing import Self

import numpy as np

from icacore.arrays import Array
from icacore.errors import InputError
from icacore.fit.priors.base import Prior
from icacore.fit.priors.calls import Kernels, unit_width
from icacore.fit.vector_math import log

FLOOR = 0.05
IMPROPER = (
    "Jeffreys' prior is improper, so there is no posterior to sample. Use it with the EM method, "
    "or choose the Student t prior with few degrees of freedom, which is close to it."
)


def _energy(s: Array, parameters: Array, out: Array, work: Array) -> float:
    total = 0.0
    for n in range(len(s)):
        out[n] = 0.5 * log(s[n] * s[n] + FLOOR**2)
        total += out[n]
    return total


def _score(s: Array, parameters: Array, out: Array, work: Array) -> float:
    for n in range(len(s)):
        out[n] = s[n] / (s[n] * s[n] + FLOOR**2)
    return 0.0


class Jeffreys(Prior):
    name = "jeffreys"
    title = "Jeffreys"
    summary = "1/|s|, the sparsest of all and free of any scale. For EM only."
    kernels = Kernels(_energy, _score, unit_width, None)

    def fitted(self, s: Array) -> Self:
        """The likelihood has no best scale, so the floor is set against the root mean square."""
        return type(self)(scale=float(np.sqrt(np.mean(s**2))))

    def _draw(self, rng: np.random.Generator, size: int) -> Array:
        raise InputError(IMPROPER)
