"""The interface of a source prior."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from icacore.arrays import Array
from icacore.fit.priors.calls import ENERGY, N_PARAMETERS, SCORE, WORK_ROWS, Kernels, pointwise
from icacore.settings import Settings


class ShapePrior(NamedTuple):
    """A truncated log-normal prior on a family's shape, which is its first parameter."""

    median: float
    spread: float
    lowest: float
    highest: float


@dataclass(frozen=True)
class Prior(ABC):
    """A density for one source that is Gaussian given a latent variable for each sample.

    Attributes
    ----------
    parameters : the shape, as each family defines it
    scale : the density is that of ``scale`` times the family's standard member
    learn_shape : whether the first parameter is fitted and sampled, under ``shape_prior``
    name, title, summary : its key in the registry, and words for a menu
    options : the `Settings` that it reads
    """

    parameters: tuple[float, ...] = ()
    scale: float = 1.0
    learn_shape: bool = False

    name: ClassVar[str]
    title: ClassVar[str]
    summary: ClassVar[str]
    options: ClassVar[tuple[str, ...]] = ()
    kernels: ClassVar[Kernels]
    shape_prior: ClassVar[ShapePrior]

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        return cls()

    @property
    def label(self) -> str:
        """The family and its shape, in a few words."""
        return self.title

    @property
    def proper(self) -> bool:
        """Whether it integrates to one, which sampling needs."""
        return self.kernels.latent is not None

    @property
    def n_free(self) -> int:
        """How many numbers `fitted` estimates."""
        return 1 + self.learn_shape

    @abstractmethod
    def _draw(self, rng: np.random.Generator, size: int) -> Array:
        """Independent draws at unit scale."""

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        return self.scale * self._draw(rng, size)

    def log_density(self, s: ArrayLike) -> Array:
        return -self._evaluate(ENERGY, s) - np.log(self.scale)

    def density(self, s: ArrayLike) -> Array:
        return np.exp(self.log_density(s))

    def score(self, s: ArrayLike) -> Array:
        """φ′(s), where φ = −log density: tanh(s) for sech."""
        return self._evaluate(SCORE, s) / self.scale

    def weight(self, s: ArrayLike) -> Array:
        """The EM weight E[precision | s], which for a scale mixture is φ′(s)/s."""
        size = np.maximum(np.abs(np.asarray(s, dtype=np.float64)), 1e-6 * self.scale)
        return self.score(size) / size

    def rescaled(self, factor: float) -> Self:
        """The prior of ``factor`` × s."""
        return replace(self, scale=self.scale * abs(float(factor)))

    def fitted(self, s: Array) -> Self:
        """This family at the scale, and if it is learned the shape, that best explain ``s``."""
        s = np.ascontiguousarray(s, dtype=np.float64)
        size = np.log(np.quantile(np.abs(s), 0.75) + 1e-3 * np.abs(s).mean())
        start, bounds = [size], [(size - 7, size + 5)]
        if self.learn_shape:
            start.append(np.log(self.parameters[0]))
            bounds.append((np.log(self.shape_prior.lowest), np.log(self.shape_prior.highest)))

        energy_at = self.kernels.address(ENERGY)
        parameters, out, work = self.packed(), np.empty(len(s)), np.empty((WORK_ROWS, len(s)))

        def cost(point: Array) -> float:
            if self.learn_shape:
                parameters[0] = np.exp(point[1])
            energy = pointwise(energy_at, s * np.exp(-point[0]), parameters, out, work)
            return float(point[0] + (energy + self._shape_energy(parameters[0])) / len(s))

        def cost_and_slope(point: Array) -> tuple[float, list[float]]:
            here = cost(point)
            return here, [(cost(point + step) - here) / 1e-6 for step in 1e-6 * np.eye(len(point))]

        best = minimize(cost_and_slope, start, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-6)
        scale, *shape = np.exp(best.x).tolist()
        return replace(self, scale=scale, parameters=tuple(shape) or self.parameters)

    def log_posterior(self, s: Array) -> float:
        """The log-likelihood of ``s`` plus, if the shape is learned, its log prior."""
        return float(self.log_density(s).sum()) - self._shape_energy(self.packed()[0])

    def _shape_energy(self, shape: float) -> float:
        if not self.learn_shape:
            return 0.0
        return 0.5 * (math.log(shape / self.shape_prior.median) / self.shape_prior.spread) ** 2

    def packed(self) -> Array:
        """The parameters as the kernels take them."""
        packed = np.zeros(N_PARAMETERS)
        packed[: len(self.parameters)] = self.parameters
        return packed

    def _evaluate(self, which: int, s: ArrayLike) -> Array:
        values = np.asarray(s, dtype=np.float64)
        flat = values.ravel() / self.scale
        out, work = np.empty(flat.size), np.empty((WORK_ROWS, flat.size))
        pointwise(self.kernels.address(which), flat, self.packed(), out, work)
        return out.reshape(values.shape)
