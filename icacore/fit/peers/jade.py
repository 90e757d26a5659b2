"""JADE (Cardoso and Souloumiac 1993): joint diagonalisation of fourth-order cumulant matrices."""

import numpy as np

from icacore.arrays import Array
from icacore.errors import InputError
from icacore.fit.peers.joint_diagonal import JointDiagonaliser
from icacore.prepare.problem import Problem
from icacore.settings import Settings

MOST_SOURCES = 64
_BLOCK = 2048


class JADE(JointDiagonaliser):
    """Uses all d(d+1)/2 cumulant matrices, so memory grows as d⁴ and a sweep as d⁵."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        super().__init__(problem, settings)
        if self.n_sources > MOST_SOURCES:
            raise InputError(
                f"JADE cannot separate {self.n_sources} sources: its work grows as the fifth "
                f"power of their number. Ask for at most {MOST_SOURCES} sources, or choose "
                "another method."
            )

    def targets(self) -> Array:
        return cumulant_matrices(self.white)


def cumulant_matrices(white: Array) -> Array:
    """cum(xᵢ, xⱼ, xₖ, xₗ) as (i, j, pair k ≤ l), times √2 where a pair stands for two."""
    n_points, size = white.shape
    first, second = np.triu_indices(size)
    moments = np.zeros((len(first), len(first)))
    for start in range(0, n_points, _BLOCK):
        block = white[start : start + _BLOCK]
        products = block[:, first] * block[:, second]
        moments += products.T @ products
    # A white Gaussian's fourth moments are δᵢⱼδₖₗ + δᵢₖδⱼₗ + δᵢₗδⱼₖ.
    same = (first == second).astype(float)
    cumulants = moments / n_points - np.outer(same, same) - np.diag(1 + same)
    matrices = np.empty((size, size, len(first)))
    matrices[first, second] = matrices[second, first] = cumulants * np.sqrt(2 - same)
    return matrices
