"""Picard (Ablin, Cardoso and Gramfort 2018), by python-picard, free of the whiteness constraint."""

import numpy as np
from picard import picard

from icacore.fit.peers.library import LibraryOptimiser


class Picard(LibraryOptimiser):
    """Maximum likelihood under the sech density, or the extended one if a source needs it.

    The library's default without the constraint is sech. That is the more accurate on heavy
    tails but cannot separate light ones, so the fit goes on with ``extended=True`` only if a
    source comes out sub-Gaussian.
    """

    def solve(self) -> None:
        self._fit(extended=False)
        if self._finds_light_tails():
            self._fit(extended=True)
            self.notes.append("A source has light tails, so Picard used its extended densities.")

    def _fit(self, extended: bool) -> None:
        _, self.unmixing, _ = picard(
            self.white.T,
            ortho=False,
            extended=extended,
            whiten=False,
            centering=False,
            w_init=self.unmixing,
            max_iter=self.most_iterations,
        )

    def _finds_light_tails(self) -> bool:
        """The stability condition of the tanh score, E[tanh′ s] E[s²] > E[s tanh s], fails."""
        sources = self.white @ self.unmixing.T
        score = np.tanh(sources)
        curvature = (1 - score**2).mean(axis=0) * (sources**2).mean(axis=0)
        return bool(np.any(curvature < (sources * score).mean(axis=0)))
