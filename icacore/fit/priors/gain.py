"""MacKay's gain family, cosh(βs)^(−1/β), and its member β = 1, the hyperbolic secant."""

import math
from typing import ClassVar, Self

import numpy as np

from icacore.arrays import Array
from icacore.fit.priors.base import Prior, ShapePrior
from icacore.fit.priors.calls import Kernels
from icacore.fit.priors.polya_gamma import draw_jacobi
from icacore.fit.vector_math import exp, log
from icacore.settings import GAIN_RANGE, Settings
from icacore.simulate import gain_sources


def _energy(s: Array, parameters: Array, out: Array, work: Array) -> float:
    beta = parameters[0]
    # The normaliser is B(1/(2β), ½)/β, and log cosh y = |y| + log(1 + e^(−2|y|)) − log 2.
    constant = math.lgamma(0.5 / beta) + math.lgamma(0.5) - math.lgamma(0.5 / beta + 0.5)
    constant -= math.log(beta) + math.log(2.0) / beta
    total = 0.0
    for n in range(len(s)):
        out[n] = abs(s[n]) + log(1.0 + exp(-2.0 * beta * abs(s[n]))) / beta + constant
        total += out[n]
    return total


def _score(s: Array, parameters: Array, out: Array, work: Array) -> float:
    beta = parameters[0]
    for n in range(len(s)):
        decay = exp(-2.0 * beta * abs(s[n]))
        out[n] = math.copysign((1.0 - decay) / (1.0 + decay), s[n])
    return 0.0


def _width(parameters: Array) -> float:
    # Exact in both limits, and near the curve on which gain and scale are Fisher-orthogonal.
    return math.sqrt(1.0 + 0.7 / parameters[0])


def _latent(
    s: Array,
    parameters: Array,
    precision: Array,
    shift: Array,
    work: Array,
    rng: np.random.Generator,
) -> float:
    beta = parameters[0]
    draw_jacobi(1.0 / beta, s, beta, beta * beta, precision, work, rng)  # 4β² PG(1/β, 2β|s|)
    return 0.0


class Gain(Prior):
    """``Gain((β,))``"""

    name = "gain"
    title = "Gain family"
    summary = "Runs from nearly Gaussian (small gain) through sech (1) to nearly Laplace (large)."
    options: ClassVar[tuple[str, ...]] = ("gain",)
    kernels = Kernels(_energy, _score, _width, _latent)
    shape_prior = ShapePrior(3.0, 1.5, *GAIN_RANGE)

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        return cls((settings.gain,))

    @property
    def label(self) -> str:
        return f"Gain β = {self.parameters[0]:.3g}"

    def _draw(self, rng: np.random.Generator, size: int) -> Array:
        return gain_sources(rng, self.parameters[0], (size,))


class Sech(Gain):
    """``Sech((1.0,))``"""

    name = "sech"
    title = "Hyperbolic secant"
    summary = "The paper's prior: a rounded peak with exponential tails."
    options = ()

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        return cls((1.0,))

    @property
    def label(self) -> str:
        return self.title
