"""Calling a prior's kernels by address.

Each source can have a prior of its own, and a sweep never returns to Python. So the sweep holds a
table of addresses, is compiled once for all priors, and only the priors in use are compiled.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba import typeof, types

from icacore.arrays import Array
from icacore.compiled import call, callback, kernel

ENERGY, SCORE, WIDTH, LATENT = range(4)
N_PARAMETERS = 25
WORK_ROWS = 5
RANDOM_GENERATOR = typeof(np.random.default_rng(0))

_VECTOR, _MATRIX = types.float64[::1], types.float64[:, ::1]
_POINTWISE = types.float64(_VECTOR, _VECTOR, _VECTOR, _MATRIX)
_SIGNATURES = (
    _POINTWISE,
    _POINTWISE,
    types.float64(_VECTOR),
    types.float64(_VECTOR, _VECTOR, _VECTOR, _VECTOR, _MATRIX, RANDOM_GENERATOR),
)


class Kernels(NamedTuple):
    """What a prior computes, at unit scale. ``work`` is scratch, `WORK_ROWS` × at least ``len(s)``.

    Attributes
    ----------
    energy : ``(s, parameters, out, work)`` writes φ = −log density and returns its sum
    score : ``(s, parameters, out, work)`` writes φ′
    width : ``(parameters)`` a typical size of s; a change of shape rescales s in proportion
    latent : ``(s, parameters, precision, shift, work, rng)`` draws the Gaussian that each entry
        came from, as its precision and its precision × mean; ``shift`` starts as zeros
    """

    energy: Callable[..., float]
    score: Callable[..., float]
    width: Callable[..., float]
    latent: Callable[..., float] | None

    def address(self, which: int) -> int:
        return int(callback(self[which], _SIGNATURES[which]).address)


@kernel
def pointwise(address: int, s: Array, parameters: Array, out: Array, work: Array) -> float:
    """Call an energy or score kernel. All arrays must be contiguous, here and below."""
    return call(address, (s, parameters, out, work))


@kernel
def width(address: int, parameters: Array) -> float:
    return call(address, (parameters,))


def unit_width(parameters: Array) -> float:
    """The width kernel of a prior that has no shape to learn."""
    return 1.0
