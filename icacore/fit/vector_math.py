"""exp and log as branch-free polynomials, accurate to about 1e-14.

Calls into the C library keep a loop scalar; these are inlined, so the compiler vectorises it.
"""

import math
from typing import Any

import numpy as np
from numba import types

from icacore.compiled import inline, intrinsic

_LOG_2 = math.log(2.0)
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(12, -1, -1))
_ATANH_SERIES = tuple(2 / power for power in range(19, 0, -2))
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


@intrinsic
def _reinterpret(typing_context: Any, value: Any) -> Any:
    """The bits of a float64 as an int64, or the reverse."""
    other = types.int64 if value == types.float64 else types.float64

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(other))

    return other(value), generate


@intrinsic
def polynomial(typing_context: Any, x: Any, coefficients: Any) -> Any:
    """Horner's rule over a tuple, highest power first, written out without a loop."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        total = builder.extract_value(arguments[1], 0)
        for index in range(1, len(coefficients)):
            product = builder.fmul(total, arguments[0], flags=["contract"])
            coefficient = builder.extract_value(arguments[1], index)
            total = builder.fadd(product, coefficient, flags=["contract"])
        return total

    return types.float64(types.float64, coefficients), generate


@inline
def exp(x: float) -> float:
    """eˣ = 2ᵏ eʳ with |r| ≤ log(2)/2, for x ≤ 700. It levels off at e⁻⁷⁰⁰."""
    x = x if x > -700.0 else -700.0
    k = np.floor(x / _LOG_2 + 0.5)
    power = _reinterpret((np.int64(np.int32(k)) + 1023) << 52)
    return power * polynomial(x - k * _LOG_2, _EXP_SERIES)


@inline
def log(x: float) -> float:
    """log(2ᵏ m) = k log 2 + 2 atanh((m − 1)/(m + 1)) with √½ ≤ m < √2, for normal x > 0."""
    bits = _reinterpret(x)
    k = (bits - _ROOT_HALF_BITS) >> 52
    m = _reinterpret(bits - (k << 52))
    ratio = (m - 1.0) / (m + 1.0)
    return np.int32(k) * _LOG_2 + ratio * polynomial(ratio * ratio, _ATANH_SERIES)
