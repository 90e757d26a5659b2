"""Joint diagonalisation by Jacobi rotations (Cardoso and Souloumiac 1996), for JADE and SOBI."""

import math
from abc import abstractmethod
from itertools import combinations

import numpy as np
from scipy.linalg.blas import drot

from icacore.arrays import Array
from icacore.fit.optimiser import Optimiser


class JointDiagonaliser(Optimiser):
    """Finds the rotation that makes a set of symmetric matrices most nearly diagonal.

    A step is one sweep over every pair of sources.
    """

    objective = "Share of the squares on the diagonals"
    limit = 200

    @abstractmethod
    def targets(self) -> Array:
        """The matrices, (n_sources, n_sources, n_matrices)."""

    def begin(self) -> None:
        self.matrices = np.ascontiguousarray(self.targets())
        self._total = float(np.vdot(self.matrices, self.matrices))

    def step(self) -> float:
        # Sampling error in an angle is of order N^(−½); a hundredth of that is negligible.
        smallest = 0.01 / math.sqrt(self.n_points)
        self.converged = jacobi_sweep(self.matrices, self.unmixing, smallest) == 0
        return float(np.sum(np.diagonal(self.matrices) ** 2)) / (self._total or 1.0)


def jacobi_sweep(matrices: Array, rotation: Array, smallest: float) -> int:
    """Turn each pair of axes by its best angle, in place. Returns how many exceeded ``smallest``.

    Each matrix M becomes G M Gᵀ, and ``rotation`` becomes G ``rotation``.
    """
    turned = 0
    for p, q in combinations(range(len(matrices)), 2):
        gap, off = matrices[p, p] - matrices[q, q], 2 * matrices[p, q]
        # (cos 2θ, sin 2θ) is the leading eigenvector of Σ (gap, off)(gap, off)ᵀ.
        angle = math.atan2(2 * gap @ off, gap @ gap - off @ off) / 4
        if abs(angle) <= smallest:
            continue
        turned += 1
        cosine, sine = math.cos(angle), math.sin(angle)
        _turn(matrices[p], matrices[q], cosine, sine)
        _turn(rotation[p], rotation[q], cosine, sine)
        # By symmetry only the pair's own block needs turning from the right as well.
        _turn(matrices[p, p], matrices[p, q], cosine, sine)
        _turn(matrices[q, p], matrices[q, q], cosine, sine)
        matrices[:, p], matrices[:, q] = matrices[p], matrices[q]
    return turned


def _turn(first: Array, second: Array, cosine: float, sine: float) -> None:
    drot(first.ravel(), second.ravel(), cosine, sine, overwrite_x=True, overwrite_y=True)
