"""Student's t, as in Févotte and Godsill's model of sparse sources."""

import math
from typing import Self

import numpy as np

from icacore.arrays import Array
from icacore.fit.priors.base import Prior, ShapePrior
from icacore.fit.priors.calls import Kernels
from icacore.fit.vector_math import log
from icacore.settings import DEGREES_OF_FREEDOM_RANGE, Settings


def _energy(s: Array, parameters: Array, out: Array, work: Array) -> float:
    alpha = parameters[0]
    power = (alpha + 1.0) / 2.0
    constant = math.lgamma(alpha / 2.0) - math.lgamma(power) + 0.5 * math.log(math.pi * alpha)
    total = 0.0
    for n in range(len(s)):
        out[n] = power * log(1.0 + s[n] * s[n] / alpha) + constant
        total += out[n]
    return total


def _score(s: Array, parameters: Array, out: Array, work: Array) -> float:
    alpha = parameters[0]
    for n in range(len(s)):
        out[n] = (alpha + 1.0) * s[n] / (alpha + s[n] * s[n])
    return 0.0


def _width(parameters: Array) -> float:
    # Along this curve the degrees of freedom and the scale are Fisher-orthogonal.
    return 1.0 + 1.0 / parameters[0]


def _latent(
    s: Array,
    parameters: Array,
    precision: Array,
    shift: Array,
    work: Array,
    rng: np.random.Generator,
) -> float:
    alpha = parameters[0]
    for n in range(len(s)):
        precision[n] = 2.0 * rng.standard_gamma((alpha + 1.0) / 2.0) / (alpha + s[n] * s[n])
    return 0.0


class Student(Prior):
    """``Student((degrees_of_freedom,))``"""

    name = "student"
    title = "Student t"
    summary = "Power-law tails, heavier with fewer degrees of freedom. Suits speech and music."
    options = ("degrees_of_freedom", "source_scale")
    kernels = Kernels(_energy, _score, _width, _latent)
    shape_prior = ShapePrior(4.0, 1.0, *DEGREES_OF_FREEDOM_RANGE)

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        given = settings.degrees_of_freedom
        return cls((given or cls.shape_prior.median,), learn_shape=given is None)

    @property
    def label(self) -> str:
        return f"Student t, {self.parameters[0]:.3g} degrees of freedom"

    def _draw(self, rng: np.random.Generator, size: int) -> Array:
        return rng.standard_t(self.parameters[0], size)
