"""Cholesky factors of small matrices, in place and without allocating."""

import math

from icacore.arrays import Array
from icacore.compiled import kernel


@kernel
def cholesky(matrix: Array) -> float:
    """Overwrite the lower triangle with L, where L Lᵀ = ``matrix``; return log det L."""
    log_determinant = 0.0
    for i in range(len(matrix)):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= matrix[i, k] * matrix[j, k]
            # Rounding can take a pivot of a barely definite matrix below zero.
            pivot = math.sqrt(max(rest, 1e-15 * matrix[i, i])) if i == j else 0.0
            matrix[i, j] = pivot if i == j else rest / matrix[j, j]
        log_determinant += math.log(matrix[i, i])
    return log_determinant


@kernel
def solve_lower(factor: Array, vector: Array) -> None:
    """vector ← L⁻¹ vector"""
    for i in range(len(vector)):
        for k in range(i):
            vector[i] -= factor[i, k] * vector[k]
        vector[i] /= factor[i, i]


@kernel
def solve_upper(factor: Array, vector: Array) -> None:
    """vector ← L⁻ᵀ vector"""
    for i in range(len(vector) - 1, -1, -1):
        vector[i] /= factor[i, i]
        for k in range(i):
            vector[k] -= factor[i, k] * vector[i]


@kernel
def gram(a: Array, factor: float, out: Array) -> None:
    """out = factor × AᵀA"""
    for i in range(a.shape[1]):
        for j in range(i + 1):
            total = 0.0
            for c in range(a.shape[0]):
                total += a[c, i] * a[c, j]
            out[i, j] = out[j, i] = factor * total
