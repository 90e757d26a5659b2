"""Exact Pólya-Gamma draws at any shape, by rejection from an inverse Gaussian.

PG(b, 2z) is J/4, where the density of J is (Polson, Scott and Windle 2013)

    (1 + e^(−2z))ᵇ · InverseGaussian(x; b/z, b²) · r(x),
    r(x) = Σₙ (−1)ⁿ cₙ exp(−2n(n + b)/x),    cₙ = (2n + b) Γ(n + b) / (Γ(1 + b) n!).

For b ≤ 2, 0 ≤ r ≤ 1, so a proposal is kept with probability r(x): (1 + e^(−2z))⁻ᵇ of them on
average. Larger shapes are sums. Proposals are judged in batches by two partial sums of r, which
vectorises; the few that fall between the two get the whole series.
"""

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from icacore.arrays import Array
from icacore.compiled import inline, kernel
from icacore.errors import InputError
from icacore.fit.priors.calls import WORK_ROWS
from icacore.fit.vector_math import exp

LARGEST_SHAPE = 1e6
_LARGEST_PIECE = 2.0
_BATCH = 512
# Up to _NEAR the terms of r fall from the fourth on, so partial sums bracket it. Beyond, r is
# below _FAR_BOUND, and beyond _NEVER it is below the resolution of a uniform draw.
_NEAR, _FAR_BOUND, _NEVER = 16.0, 1e-4, 44.0


def polya_gamma(shape: float, tilt: ArrayLike, rng: np.random.Generator) -> Array:
    """One PG(shape, tilt) draw for each entry of ``tilt``.

    >>> draws = polya_gamma(1.0, np.zeros(100_000), np.random.default_rng(0))
    >>> round(float(draws.mean()), 2)
    0.25
    """
    if not isinstance(shape, Real) or not 0 < float(shape) <= LARGEST_SHAPE:
        raise InputError(f"shape is {shape!r}. Give one positive number, up to {LARGEST_SHAPE:g}.")
    if not isinstance(rng, np.random.Generator):
        raise InputError("rng is not a NumPy Generator. Pass numpy.random.default_rng(seed).")
    try:
        tilts = np.asarray(tilt, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError("tilt is not numeric. Give an array of finite numbers.") from error
    if not (np.abs(tilts) < 1e150).all():
        raise InputError("tilt holds NaN, infinity or a value past 1e150. Give finite numbers.")
    out = np.empty(tilts.size)
    draw_jacobi(float(shape), tilts.flatten(), 0.5, 0.25, out, np.empty((WORK_ROWS, _BATCH)), rng)
    return out.reshape(tilts.shape)


@inline
def inverse_gaussian(b: float, z: float, normal: float, uniform: float) -> float:
    """InverseGaussian(mean b/z, shape b²) after Michael, Schucany and Haas (1976).

    The smaller root is written without a subtraction, so that it holds from z = 0 upwards.
    """
    y = normal * normal + 1e-100
    t = 2.0 * b * z + y + math.sqrt(y * (y + 4.0 * b * z))
    smaller = uniform * (t + 2.0 * b * z) <= t
    return (2.0 * b * b if smaller else t) / (t if smaller else 2.0 * z * z)


@kernel
def acceptance(b: float, x: float) -> float:
    """r(x), summed to rounding."""
    if x > _NEVER:
        return 0.0
    total, ratio = 1.0, 1.0
    for n in range(1, 36):
        term = (2 * n + b) * ratio * math.exp(-2.0 * n * (n + b) / x)
        total += -term if n % 2 else term
        ratio *= (n + b) / (n + 1)
    return total


@kernel
def _judge(b: float, size: int, z: Array, x: Array, root: Array, u: Array) -> None:
    """Turn normals ``x`` into proposals, and ``root`` into 1 (keep), 0 (reject) or 2 (unsure)."""
    g2 = (1 + b) / 2
    g3 = g2 * (2 + b) / 3
    g4 = g3 * (3 + b) / 4
    g5 = g4 * (4 + b) / 5
    for i in range(size):
        proposal = inverse_gaussian(b, z[i], x[i], root[i])
        rate = -2.0 / proposal
        # Levelling off at e⁻⁴⁰ changes r by less than rounding, and keeps powers from underflowing.
        q = exp(max(2.0 * rate, -40.0))
        f1 = exp(max((1.0 + b) * rate, -40.0))
        f2 = f1 * q
        f3 = f2 * q
        f4 = f3 * q
        lower = (10 + b) * g5 * f4 * q
        upper = 1 - f1 * (2 + b - f2 * ((4 + b) * g2 - f3 * ((6 + b) * g3 - f4 * (8 + b) * g4)))
        lower = upper - f1 * f2 * f3 * f4 * lower if proposal < _NEAR else 0.0
        upper = upper if proposal < _NEAR else _FAR_BOUND
        x[i] = proposal
        root[i] = 1.0 if u[i] < lower else (0.0 if u[i] > upper else 2.0)


@kernel
def draw_jacobi(
    shape: float,
    s: Array,
    tilt_factor: float,
    factor: float,
    out: Array,
    work: Array,
    rng: np.random.Generator,
) -> None:
    """``out = factor × J(shape, tilt_factor × |s|)``."""
    pieces = math.ceil(shape / _LARGEST_PIECE)
    b = shape / pieces
    z, x, verdict, u, place = work[0], work[1], work[2], work[3], work[4]
    for start in range(0, len(s), _BATCH):
        values, totals = s[start : start + _BATCH], out[start : start + _BATCH]
        for i in range(len(totals)):
            totals[i] = 0.0
        for _ in range(pieces):
            pending = len(values)
            for i in range(pending):
                tilt = tilt_factor * abs(values[i])
                z[i] = tilt if tilt < 1e150 else 1e150  # NaN too, so that the loop always ends
                place[i] = i
            while pending:
                for i in range(pending):
                    x[i] = rng.standard_normal()
                    verdict[i] = rng.random()
                    u[i] = rng.random()
                _judge(b, pending, z, x, verdict, u)
                left = 0
                for i in range(pending):
                    if verdict[i] == 2.0:
                        verdict[i] = u[i] < acceptance(b, x[i])
                    totals[int(place[i])] += verdict[i] * factor * x[i]
                    z[left], place[left] = z[i], place[i]
                    left += verdict[i] == 0.0
                pending = left
