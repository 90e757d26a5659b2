"""SOBI (Belouchrani, Abed-Meraim, Cardoso and Moulines 1997): separation by spectra alone."""

from dataclasses import replace

import numpy as np

from icacore.arrays import Array
from icacore.fit.peers.joint_diagonal import JointDiagonaliser
from icacore.fit.solver import Estimate

LAGS = 12

# The squared gap between two white sources' autocorrelations, times N/2, is χ² on LAGS degrees of
# freedom, and about doubles once the rotation has been chosen to widen it.
_LEAST_GAP = 4 * LAGS


class SOBI(JointDiagonaliser):
    """Diagonalises the covariances at lags of 1 to 12 samples."""

    def targets(self) -> Array:
        # Rows left out of the fit are put back as zeros, so that a lag never jumps across them.
        rows = self.problem.rows - self.problem.rows.min()
        series = np.zeros((rows.max() + 1, self.n_sources))
        series[rows] = self.white
        lagged = np.stack([series[lag:].T @ series[:-lag] for lag in range(1, LAGS + 1)], axis=-1)
        return (lagged + lagged.transpose(1, 0, 2)) / (2 * self.n_points)

    def estimate(self) -> Estimate:
        estimate = super().estimate()
        curves = np.diagonal(self.matrices).T
        first, second = np.triu_indices(self.n_sources, 1)
        gaps = np.sum((curves[first] - curves[second]) ** 2, axis=1) * self.n_points / 2
        if np.all(gaps > _LEAST_GAP):
            return estimate
        doubt = (
            "At least two sources have much the same spectrum, so SOBI cannot tell them apart. "
            "Try a method that uses the shape of their distributions."
        )
        return replace(estimate, notes=[*estimate.notes, doubt])
