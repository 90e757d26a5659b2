"""Running another library's solver, whose whole run counts as one step."""

import threading
import warnings
from abc import abstractmethod

import numpy as np

from icacore.fit.optimiser import Optimiser, unit_rows
from icacore.fit.start import random_rotation
from icacore.prepare.problem import Problem
from icacore.settings import Settings

# E log cosh(s) for a standard Gaussian.
_GAUSSIAN_LOG_COSH = 0.3745672075

# The warning filters belong to the process, so only one thread may swap them at a time.
_filters = threading.Lock()


class LibraryOptimiser(Optimiser):
    """Calls `solve` once, from a random rotation, and turns its warnings into notes."""

    objective = "Non-Gaussianity (log cosh contrast)"

    def __init__(self, problem: Problem, settings: Settings) -> None:
        super().__init__(problem, settings)
        self.most_iterations, self.planned = self.planned, 1
        self.unmixing = random_rotation(self.n_sources, self.rng)

    @abstractmethod
    def solve(self) -> None:
        """Run the library from ``unmixing``, for at most ``most_iterations``."""

    def step(self) -> float:
        with _filters, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            if self.n_sources > 1:
                self.solve()
        messages = dict.fromkeys(" ".join(str(warning.message).split()) for warning in caught)
        self.converged = not any("did not converge" in message for message in messages)
        self.notes += [
            f"The library warned: {message}"
            for message in messages
            if "did not converge" not in message
        ]
        size = np.abs(self.white @ unit_rows(self.unmixing).T)
        log_cosh = (size + np.log1p(np.exp(-2 * size))).mean(axis=0) - np.log(2)
        return float(np.sum((log_cosh - _GAUSSIAN_LOG_COSH) ** 2))
