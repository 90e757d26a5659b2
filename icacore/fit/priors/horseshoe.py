"""The horseshoe: a Gaussian whose standard deviation is half-Cauchy.

With m = s²/2, the density is ∝ eᵐ E₁(m), and the precision given s has a density
∝ exp(−mλ)/(1 + λ). Drawing that exactly, in place of a step on inverse-gamma auxiliaries, lets
the Hamiltonian remix integrate λ out.

The pole at zero is rounded off by taking m = (s² + ε²)/2, which damps local scales below ε. With
the pole, the likelihood of the mixing matrix is infinite wherever any one sample of a source is
zero, and no chain gets across it.
"""

import math

import numpy as np

from icacore.arrays import Array
from icacore.compiled import inline
from icacore.fit.priors.base import Prior
from icacore.fit.priors.calls import Kernels, unit_width
from icacore.fit.vector_math import exp, log, polynomial

ROUNDING = 0.03  # ε
_LOG_NORMALISER = ROUNDING**2 / 2 + math.log(
    math.sqrt(2 * math.pi**3) * math.erfc(ROUNDING / math.sqrt(2))
)


def _continued_fraction(depth: int) -> tuple[tuple[float, ...], ...]:
    """m eᵐ E₁(m) = 1/(1 + t − t²/(1 + 3t − 4t²/(1 + 5t − …))), as two polynomials in t = 1/m."""
    t = np.poly1d([1.0, 0.0])
    below, above = np.poly1d([1.0]), np.poly1d([0.0])
    for k in range(depth, -1, -1):
        below, above = (1 + (2 * k + 1) * t) * below - (k + 1) ** 2 * t * t * above, below
    return tuple(above.coeffs.tolist()), tuple(below.coeffs.tolist())


_SERIES_LIMIT = 4.0
_SERIES = tuple((-1) ** (k + 1) / (k * math.factorial(k)) for k in range(30, 0, -1))
_NUMERATOR, _DENOMINATOR = _continued_fraction(18)


@inline
def _scaled_e1(m: float) -> float:
    """eᵐ E₁(m): the power series for small m, the continued fraction for large."""
    x, t = min(m, _SERIES_LIMIT), 1.0 / max(m, _SERIES_LIMIT)
    small = exp(x) * (x * polynomial(x, _SERIES) - np.euler_gamma - log(x))
    large = t * polynomial(t, _NUMERATOR) / polynomial(t, _DENOMINATOR)
    return small if m < _SERIES_LIMIT else large


def _energy(s: Array, parameters: Array, out: Array, work: Array) -> float:
    total = 0.0
    for n in range(len(s)):
        out[n] = _LOG_NORMALISER - log(_scaled_e1(0.5 * (s[n] ** 2 + ROUNDING**2)))
        total += out[n]
    return total


def _score(s: Array, parameters: Array, out: Array, work: Array) -> float:
    for n in range(len(s)):
        m = 0.5 * (s[n] ** 2 + ROUNDING**2)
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
        m = 0.5 * (s[n] ** 2 + ROUNDING**2)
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
        scales = rng.standard_cauchy(size)
        redraw = np.arange(size)
        while len(
            redraw := redraw[rng.exponential(2, len(redraw)) < (ROUNDING / scales[redraw]) ** 2]
        ):
            scales[redraw] = rng.standard_cauchy(len(redraw))
        return scales * rng.standard_normal(size)
