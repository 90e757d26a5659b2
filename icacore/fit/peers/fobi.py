"""FOBI (Cardoso 1989): the eigenvectors of one matrix of fourth moments."""

import numpy as np

from icacore.fit.optimiser import Optimiser


class FOBI(Optimiser):
    """For white x, E[|x|² x xᵀ] has the sources as eigenvectors, at d + 2 + excess kurtosis."""

    objective = "Sum of squared excess kurtoses"
    limit = 1

    def step(self) -> float:
        weighted = self.white * np.linalg.norm(self.white, axis=1, keepdims=True)
        values, vectors = np.linalg.eigh(weighted.T @ weighted / self.n_points)
        self.unmixing, self.converged = vectors.T, True
        # Each eigenvalue is a mean over the samples, which gives the standard error of a gap.
        gaps = np.diff((weighted @ vectors) ** 2, axis=1)
        self.notes = []
        if np.any(np.diff(values) < 3 * gaps.std(axis=0) / np.sqrt(self.n_points)):
            self.notes.append(
                "At least two sources have much the same kurtosis, so FOBI may not have told "
                "them apart. JADE has no such limit."
            )
        return float(np.sum((values - self.n_sources - 2) ** 2))
