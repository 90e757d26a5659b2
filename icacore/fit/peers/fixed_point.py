"""The fixed-point iteration over rotations that PearsonICA and ProDenICA share."""

from abc import abstractmethod

import numpy as np

from icacore.arrays import Array
from icacore.fit.optimiser import Optimiser, nearest_rotation
from icacore.fit.start import random_rotation

_TOLERANCE = 1e-4
_PATIENCE = 20


class FixedPoint(Optimiser):
    """Alternates fitting each source's score ψ with w ← E[x ψ(s)] − E[ψ′(s)] w, made orthogonal."""

    limit = 200

    @abstractmethod
    def fit_score(self, source: Array) -> tuple[Array, float, float]:
        """ψ at each value of a unit-variance source, the mean of ψ′, and its objective."""

    def begin(self) -> None:
        self.unmixing = random_rotation(self.n_sources, self.rng)
        self._share = 1.0
        self._last_move = np.zeros_like(self.unmixing)

    def step(self) -> float:
        fits = [self.fit_score(source) for source in self.unmixing @ self.white.T]
        scores, slopes, values = (np.array(part) for part in zip(*fits, strict=True))
        target = scores @ self.white / self.n_points - slopes[:, None] * self.unmixing
        target = nearest_rotation(target)
        target *= np.where(np.sum(target * self.unmixing, axis=1) < 0, -1.0, 1.0)[:, None]
        move = target - self.unmixing
        # The score changes with the source, so full steps can cycle: shorten them when they do.
        if self.iteration >= _PATIENCE and np.vdot(move, self._last_move) < 0:
            self._share /= 2
        self._last_move = move
        self.unmixing = nearest_rotation(self.unmixing + self._share * move)
        self.converged = bool(self._share * np.abs(move).max() < _TOLERANCE)
        return float(values.sum())
