"""Calling a prior's kernels by address.

Each source can have a prior of its own, and a sweep never returns to Python. So the sweep holds a
table of addresses, is compiled once for all priors, and only the priors in use are compiled.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import typeof, types
from numba.extending import intrinsic

from icacore.arrays import Array
from icacore.compiled import callback, kernel

ENERGY, SCORE, WIDTH, LATENT = range(4)
N_PARAMETERS = 25
WORK_ROWS = 6

_VECTOR, _MATRIX = types.float64[::1], types.float64[:, ::1]
_POINTWISE = types.float64(_VECTOR, _VECTOR, _VECTOR, _MATRIX)
_SIGNATURES = (
    _POINTWISE,
    _POINTWISE,
    types.float64(_VECTOR),
    types.float64(_VECTOR, _VECTOR, _VECTOR, _VECTOR, _MATRIX, typeof(np.random.default_rng(0))),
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


@intrinsic
def _call(typing_context: Any, address: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        unpacked = [builder.extract_value(values[1], index) for index in range(len(arguments))]
        function = ir.FunctionType(ir.DoubleType(), [value.type for value in unpacked])
        return builder.call(builder.inttoptr(values[0], function.as_pointer()), unpacked)

    return types.float64(address, arguments), generate


@kernel
def pointwise(address: int, s: Array, parameters: Array, out: Array, work: Array) -> float:
    """Call an energy or score kernel. All arrays must be contiguous, here and below."""
    return _call(address, (s, parameters, out, work))


@kernel
def width(address: int, parameters: Array) -> float:
    return _call(address, (parameters,))


@kernel
def latent(
    address: int,
    s: Array,
    parameters: Array,
    precision: Array,
    shift: Array,
    work: Array,
    rng: np.random.Generator,
) -> float:
    return _call(address, (s, parameters, precision, shift, work, rng))


def unit_width(parameters: Array) -> float:
    """The width kernel of a prior that has no shape to learn."""
    return 1.0
