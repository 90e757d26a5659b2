"""What the point estimators share: a square matrix that unmixes the whitened data, step by step."""

from abc import abstractmethod

import numpy as np

from icacore.arrays import Array
from icacore.fit.solver import PREVIEW_POINTS, TRACE_POINTS, Estimate, LinearSeparator, Solver, View
from icacore.prepare.problem import Problem
from icacore.settings import Settings

_MOST_TRACE_VALUES = 2_000_000


class Optimiser(Solver):
    """A solver whose state is ``unmixing``, which takes ``problem.white`` to the sources.

    A subclass writes `step`, and may write `begin`.

    Attributes
    ----------
    objective : the axis label of the number that `step` returns
    limit : where a run stops if it has not converged and the number of iterations is left open
    """

    objective: str
    limit = 500

    def __init__(self, problem: Problem, settings: Settings) -> None:
        super().__init__(problem, settings, settings.iterations or self.limit)
        self.white = problem.white
        self.n_points, self.n_sources = problem.white.shape
        self.rng = np.random.default_rng(settings.seed)
        self.unmixing: Array = np.eye(self.n_sources)
        self.converged = False
        self.notes: list[str] = []
        self._history: list[tuple[int, float, Array]] = []
        self._stride = 1
        self._capacity = int(np.clip(_MOST_TRACE_VALUES // problem.colouring.size, 8, TRACE_POINTS))

    def begin(self) -> None:
        """Do whatever work comes before the first step."""

    @abstractmethod
    def step(self) -> float:
        """Improve ``unmixing``, set ``converged``, and return the objective."""

    def advance(self, n_steps: int) -> None:
        if self.iteration == 0:
            self.begin()
        for _ in range(n_steps):
            value = self.step()
            self.iteration += 1
            self._remember(value)
            if self.converged:
                self.planned = self.iteration
                return

    def view(self) -> View:
        steps, values, matrices = zip(*self._history, strict=True)
        preview = self.white[:: -(-self.n_points // PREVIEW_POINTS)]
        return View(
            steps=np.array(steps),
            traces={self.objective: np.array([values])},
            mixing_trace=(self.problem.colouring @ np.linalg.inv(np.array(matrices)))[None],
            sources=preview @ matrices[-1].T,
        )

    def estimate(self) -> Estimate:
        unmixing = unit_rows(self.unmixing)
        separator = LinearSeparator(
            mixing=self.problem.colouring @ np.linalg.inv(unmixing),
            unmixing=unmixing @ self.problem.whitening,
        )
        return Estimate(separator, converged=self.converged, notes=list(self.notes))

    def _remember(self, value: float) -> None:
        """Keep the latest step, and evenly spaced earlier ones."""
        if self._history and (self._history[-1][0] - 1) % self._stride:
            self._history.pop()
        if len(self._history) == self._capacity:
            self._history = self._history[::2]
            self._stride *= 2
        self._history.append((self.iteration, float(value), unit_rows(self.unmixing)))


def unit_rows(unmixing: Array) -> Array:
    """The same directions, scaled so that white data gives sources of unit variance."""
    return unmixing / np.linalg.norm(unmixing, axis=1, keepdims=True)


def nearest_rotation(matrix: Array) -> Array:
    """The orthogonal matrix nearest to ``matrix``, (M Mᵀ)^(−½) M."""
    left, _, right = np.linalg.svd(matrix)
    return left @ right
