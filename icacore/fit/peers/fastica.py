"""FastICA (Hyvärinen and Oja 2000), by scikit-learn with its default contrast and tolerance."""

from dataclasses import replace

from sklearn import decomposition

from icacore.arrays import Array
from icacore.fit.optimiser import Optimiser
from icacore.fit.peers.library import LibraryOptimiser
from icacore.fit.start import random_rotation


class FastICA(LibraryOptimiser):
    """The symmetric fixed-point iteration with the log cosh contrast."""

    limit = 200

    def solve(self) -> None:
        model = decomposition.FastICA(
            whiten=False, w_init=self.unmixing, max_iter=self.most_iterations
        )
        self.unmixing = model.fit(self.white).components_


def candidate_starts(solver: Optimiser, n_random: int) -> list[Array]:
    """FastICA's rotation and some random ones, for a method with many local optima to pick from."""
    pilot = FastICA(solver.problem, replace(solver.settings, iterations=None))
    pilot.advance(1)
    others = [random_rotation(solver.n_sources, solver.rng) for _ in range(n_random)]
    return [pilot.unmixing, *others]
