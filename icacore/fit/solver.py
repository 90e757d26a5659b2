"""The shape that every sampler and optimiser shares: a state, a step, and two ways to look at it.

A solver's state after n steps depends on its problem, settings and seed alone, never on how the
steps were grouped into calls or on the clock.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

from icacore.arrays import Array, Indices
from icacore.errors import InputError
from icacore.prepare.problem import Problem
from icacore.settings import Settings

if TYPE_CHECKING:
    from icacore.fit.priors import Prior

TRACE_POINTS = 400
PREVIEW_POINTS = 4000
LOG_LIKELIHOOD = "Log-likelihood per sample"


class Separator(Protocol):
    """A fitted model, which can be applied to any centred signal with the same channels.

    Each is a frozen dataclass of arrays and numbers, which is what lets a run be saved.
    """

    @property
    def mixing(self) -> Array:
        """(n_channels, n_sources); for a room, each source's overall gain at each microphone."""

    def separate(self, signal: Array) -> Array:
        """(n_samples, n_channels) → (n_samples, n_sources)."""

    def image(self, source: Array, index: int) -> Array:
        """What the ``index``-th source, (n_samples,), adds to the channels."""


@dataclass(frozen=True, eq=False)
class LinearSeparator:
    """An instantaneous mix, undone by a matrix. Both matrices are in the data's units."""

    mixing: Array
    unmixing: Array

    def separate(self, signal: Array) -> Array:
        return signal @ self.unmixing.T

    def image(self, source: Array, index: int) -> Array:
        return source[:, None] * self.mixing[:, index]


@dataclass(frozen=True, eq=False)
class View:
    """A cheap look at a running solver.

    Attributes
    ----------
    steps : (n_steps,) the iterations shown, at most `TRACE_POINTS` of them
    traces : an axis label → (n_chains, n_steps)
    mixing_trace : (n_chains, n_steps, n_channels, n_sources) aligned, in the data's units, for
        sources of unit variance; None for a room
    sources : (n_preview, n_sources) current values at unit variance, in the domain of the fit;
        at most `PREVIEW_POINTS` of them
    priors : each source's prior, at the scale of ``sources``; empty if the method has none
    """

    steps: Indices
    traces: dict[str, Array]
    mixing_trace: Array | None = None
    sources: Array | None = None
    priors: "tuple[Prior, ...]" = ()


@dataclass(frozen=True, eq=False)
class Estimate:
    """What a solver has found so far, with sources in any order and at any scale.

    Attributes
    ----------
    converged : an optimiser's own verdict; a sampler's comes from its draws
    sources : (n_samples, n_sources) to use instead of ``separator.separate(problem.signal)``
    source_sd : (n_samples, n_sources) their posterior standard deviations, where they were tracked
    mixing_draws : (n_chains, n_draws, n_channels, n_sources), aligned with ``separator.mixing``
    noise, noise_draws : σ in the data's units, and its (n_chains, n_draws) draws if it was learned
    priors : each source's prior, at the scale of the separated sources
    """

    separator: Separator
    converged: bool = True
    sources: Array | None = None
    source_sd: Array | None = None
    mixing_draws: Array | None = None
    noise: float | None = None
    noise_draws: Array | None = None
    priors: "tuple[Prior, ...]" = ()
    notes: list[str] = field(default_factory=list)


class Solver(ABC):
    """A method at work on one problem. The constructor is cheap; the work is in `advance`.

    ``planned`` is the iteration at which it stops; a solver that converges early lowers it.
    """

    def __init__(self, problem: Problem, settings: Settings, planned: int) -> None:
        self.problem = problem
        self.settings = settings
        self.iteration = 0
        self.planned = planned

    @abstractmethod
    def advance(self, n_steps: int) -> None:
        """Take at least one step and at most ``n_steps``, which never passes ``planned``."""

    @abstractmethod
    def view(self) -> View:
        """Look at the state, after at least one step, without changing it."""

    @abstractmethod
    def estimate(self) -> Estimate:
        """The answer so far, after at least one step. Stepping can go on afterwards."""

    def extend(self, n_steps: int) -> None:
        """Plan ``n_steps`` more."""
        self.planned = max(self.planned, self.iteration) + n_steps

    def retune(self, settings: Settings) -> None:
        """Go on from the current state under another prior or noise."""
        raise InputError("This method cannot change its settings while it runs. Start a new run.")


class Sampler(Solver):
    """A solver that yields posterior draws. The driver stops it once they have converged.

    ``burn_in`` is the iteration after which draws are kept. Where the number of iterations is
    left open, ``planned`` is the cap.
    """

    burn_in: int

    @abstractmethod
    def draws(self) -> tuple[Array, Array | None]:
        """The kept draws of the mixing matrix and, if it is learned, of the noise."""
