"""What EM, MacKay's method and Infomax share: one objective, its gradient, and when to stop."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from icacore.arrays import Array
from icacore.fit.optimiser import Optimiser, unit_rows
from icacore.fit.priors import Prior
from icacore.fit.priors.choose import AUTO, fit_priors
from icacore.fit.priors.mixture import Mixture
from icacore.fit.solver import LOG_LIKELIHOOD, Estimate, View
from icacore.fit.start import fixed_point_rotation, random_rotation
from icacore.settings import Settings

# Laplace and horseshoe weights are infinite at zero. Nearer than this, in units of the prior's
# scale, a density is replaced by its Gaussian envelope.
FLOOR = 0.01
# A source that is exactly zero much of the time has an unbounded likelihood. A penalty of
# RIDGE |w|²/2 stops its prior's scale at about 100 dB below its size, and is not felt otherwise.
RIDGE = 1e-10

_TOLERANCE = 0.01
_FIRST_REFIT = 4
_LEAST_REFIT_GAIN = 0.5


@dataclass(frozen=True, eq=False)
class Position:
    """The objective log|det W| + mean Σᵢ log pᵢ(wᵢᵀx) at one W, and what a step from it needs.

    Attributes
    ----------
    sources, weights : (n_sources, n_points) each value s, and its expected precision
    gradient : the derivative in V of the objective at (I + V) W
    distance : the gradient's largest entry, in units of its own sampling error
    """

    unmixing: Array
    sources: Array
    weights: Array
    value: float
    gradient: Array
    distance: float


def locate(signals: Array, unmixing: Array, priors: Sequence[Prior]) -> Position:
    """Evaluate ``unmixing`` on white ``signals`` (n_sources, n_points), for unit-scale priors."""
    n_sources, n_points = signals.shape
    if not priors[0].proper:
        unmixing = unit_rows(unmixing)
    sources = unmixing @ signals
    weights, scores = np.empty_like(sources), np.empty_like(sources)
    total = 0.0
    for source, prior, weight, score in zip(sources, priors, weights, scores, strict=True):
        if isinstance(prior, Mixture) or not prior.proper:
            weight[:], score[:] = prior.weight(source), prior.score(source)
            total += prior.log_density(source).sum()
        else:
            # The envelope touches the density at ±r (Ono and Miyabe 2010).
            r = np.maximum(np.abs(source), FLOOR)
            slope = prior.score(r)
            np.multiply(np.divide(slope, r, out=weight), source, out=score)
            total += prior.log_density(r).sum() + (slope @ r - score @ source) / 2
    gram = unmixing @ unmixing.T
    gradient = np.eye(n_sources) - scores @ sources.T / n_points - RIDGE * gram
    if not priors[0].proper:
        # An improper prior has no best scale, so each row moves on the unit sphere.
        gradient -= gradient.diagonal()[:, None] * gram
    variance = np.outer(np.vecdot(scores, scores), np.vecdot(sources, sources)) / n_points**3
    value = float(np.linalg.slogdet(unmixing)[1] + total / n_points - RIDGE * gram.trace() / 2)
    distance = float(np.sqrt(np.max(gradient**2 / variance)))
    return Position(unmixing, sources, weights, value, gradient, distance)


class Ascent(Optimiser):
    """Climbs the likelihood, and from time to time refits whatever the priors leave free.

    A source's scale lives in its row of ``unmixing``, so ``priors`` are all at unit scale.
    """

    objective = LOG_LIKELIHOOD
    limit = 2000
    position: Position
    _learning: bool
    _age: int
    _next_refit: int

    @abstractmethod
    def improve(self) -> Position:
        """A position no lower than ``position``."""

    def begin(self) -> None:
        self.signals = np.ascontiguousarray(self.white.T)
        self._log_volume = np.log(np.linalg.svd(self.problem.colouring, compute_uv=False)).sum()
        if self.settings.start == "random":
            self.unmixing = random_rotation(self.n_sources, self.rng)
        else:
            self.unmixing = fixed_point_rotation(self.white, self.rng)
        self._take_settings()

    def retune(self, settings: Settings) -> None:
        self.settings, self.converged = settings, False
        self.planned = self.iteration + (settings.iterations or self.limit)
        if self.iteration:
            self._take_settings()

    def step(self) -> float:
        previous, self.position = self.position, self.improve()
        self.unmixing = self.position.unmixing
        self.converged = self.position.distance < _TOLERANCE or self.position is previous
        self._age += 1
        if self._learning and (self.converged or self._age >= self._next_refit):
            self._refit()
        return self.position.value - self._log_volume

    def at(self, unmixing: Array) -> Position:
        return locate(self.signals, unmixing, self.priors)

    def view(self) -> View:
        return replace(super().view(), priors=self._unit_variance_priors())

    def estimate(self) -> Estimate:
        return replace(super().estimate(), priors=self._unit_variance_priors())

    def _take_settings(self) -> None:
        self.priors, self.position = self._fitted()
        self.unmixing = self.position.unmixing
        self._learning = self.settings.prior == AUTO or self.priors[0].n_free > 1
        self._age, self._next_refit = 0, _FIRST_REFIT

    def _refit(self) -> None:
        """Keep the new priors only if they do better, so that the objective never falls."""
        priors, position = self._fitted()
        self._next_refit = 2 * self._age
        if (position.value - self.position.value) * self.n_points > _LEAST_REFIT_GAIN:
            self.priors, self.position, self.unmixing = priors, position, position.unmixing
            self.converged = False

    def _fitted(self) -> tuple[tuple[Prior, ...], Position]:
        unmixing = unit_rows(self.unmixing)
        sparse = self.problem.domain == "mdct"
        fitted = fit_priors((unmixing @ self.signals).T, self.settings, sparse=sparse)
        priors = tuple(prior.rescaled(1 / prior.scale) for prior in fitted)
        return priors, locate(self.signals, unmixing / [[p.scale] for p in fitted], priors)

    def _unit_variance_priors(self) -> tuple[Prior, ...]:
        sizes = np.linalg.norm(self.unmixing, axis=1)
        return tuple(p.rescaled(1 / size) for p, size in zip(self.priors, sizes, strict=True))
