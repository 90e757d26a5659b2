"""The horseshoe: a Gaussian whose standard deviation is half-Cauchy.

With m = s²/2, the density is eᵐ E₁(m)/√(2π³), and the precision given s has a density
∝ exp(−mλ)/(1 + λ). Drawing that exactly, in place of a step on inverse-gamma auxiliaries, lets
the Hamiltonian remix integrate λ out.
"""

import math

import numpy as np

from icacore.arrays import Array
from icacore.compiled import inline
from icacore.fit.priors.base import Prior
from icacore.fit.priors.calls import Kernels, unit_width
from icacore.fit.vector_math import exp, log, polynomial

_E1_SERIES = tuple((-1) ** (k + 1) / (k * math.factorial(k)) for k in range(30, 0, -1))
_SERIES_LIMIT = 4.0
_SMALLEST = 1e-30
# The score has a pole at zero. Within |s| < 0.01 it is continued as a straight line.
_SCORE_FLOOR = 0.5e-4


@inline
def _scaled_e1(m: float) -> float:
    """eᵐ E₁(m): the power series for small m, the continued fraction in 1/m for large."""
    x = min(m, _SERIES_LIMIT)
    small = exp(x) * (x * polynomial(x, _E1_SERIES) - np.euler_gamma - log(x))
    t = 1.0 / max(m, _SERIES_LIMIT)
    p, q = 1.0, 0.0
    for k in range(18, -1, -1):
        p, q = (1.0 + (2 * k + 1) * t) * p - (k + 1) * (k + 1) * t * t * q, p
    return small if m < _SERIES_LIMIT else t * q / p


def _energy(s: Array, parameters: Array, out: Array, work: Array) -> float:
    total = 0.0
    for n in range(len(s)):
        out[n] = 0.5 * math.log(2 * math.pi**3) - log(_scaled_e1(0.5 * s[n] * s[n] + _SMALLEST))
        total += out[n]
    return total


def _score(s: Array, parameters: Array, out: Array, work: Array) -> float:
    for n in range(len(s)):
        m = max(0.5 * s[n] * s[n], _SCORE_FLOOR)
        out[n] = s[n] * (1.0 / (m * _scaled_e1(m)) - 1.0 if m < 1e7 else 1.0 / m)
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
        # The envelope is 1/(1 + λ) below the knee, and exp(−mλ)/(1 + knee) above it.
        m = 0.5 * s[n] * s[n] + _SMALLEST
        knee = max(1.0 / m - 1.0, 0.0)
        below, above = math.log1p(knee), math.exp(-m * knee) / (m * (1.0 + knee))
        while True:
            place = rng.random() * (below + above)
            if place < below:
                draw = math.expm1(place)
                chance = math.exp(-m * draw)
            else:
                draw = knee - math.log1p(-rng.random()) / m
                chance = (1.0 + knee) / (1.0 + draw)
            if not rng.random() > chance:
                break
        precision[n] = draw
    return 0.0


class Horseshoe(Prior):
    name = "horseshoe"
    title = "Horseshoe"
    summary = (
        "A spike at zero with Cauchy tails: most values vanish, and large ones are left alone."
    )
    options = ("source_scale",)
    kernels = Kernels(_energy, _score, unit_width, _latent)

    def _draw(self, rng: np.random.Generator, size: int) -> Array:
        return rng.standard_cauchy(size) * rng.standard_normal(size)
