"""How long a run warms up, what it tunes when, and how far it may go."""

from dataclasses import dataclass

import numpy as np

from icacore.arrays import Array, Indices
from icacore.errors import InputError
from icacore.fit.gibbs.record import MOST_DRAW_BYTES
from icacore.fit.priors.choose import AUTO
from icacore.prepare.problem import Problem
from icacore.settings import Settings

_WARM_UP = {False: 100, True: 500}  # by whether the start is random
_MOST_DRAWS, _FEWEST_DRAWS = 5000, 40
# An open-ended run is capped by its work, not by the clock, so that it is reproducible. This many
# updates of a source value take about a minute on two cores.
_WORK = 1.1e9
_STOPS = (0.12, 0.24, 0.36, 0.48, 0.6, 0.75)
_SEARCH = 0.6


@dataclass(frozen=True)
class Schedule:
    """The iterations after ``start`` and up to ``end``, of which those past ``burn_in`` are kept.

    From a random start, the first part of the warm-up is a search for the mode.
    """

    start: int
    burn_in: int
    end: int
    from_random: bool
    auto_prior: bool

    @classmethod
    def plan(
        cls, problem: Problem, settings: Settings, start: int, from_random: bool
    ) -> "Schedule":
        warm_up, length = settings.burn_in, settings.iterations
        if length is None:
            # Past a few sources, the matrix products and longer trajectories add to each update.
            cost = settings.chains * problem.white.size * (1 + problem.n_sources / 32)
            affordable = int(_WORK / cost)
            if warm_up is None:
                warm_up = int(np.clip(affordable // 3, 20, _WARM_UP[from_random]))
            # Half of the room for draws is left for running longer.
            room = MOST_DRAW_BYTES // (16 * settings.chains * problem.colouring.size)
            most = min(_MOST_DRAWS * 4 // min(settings.chains, 4), max(room, 1))
            draws = np.clip((affordable - warm_up) // settings.thin, _FEWEST_DRAWS, most)
            length = warm_up + int(draws) * settings.thin
        elif warm_up is None:
            warm_up = min(length // 2, 2 * _WARM_UP[from_random])
        if length - warm_up < settings.thin:
            raise InputError(
                f"With thin = {settings.thin}, no draw is kept from the {length - warm_up} "
                "iterations after burn-in. Lower thin, or raise iterations."
            )
        if from_random and settings.prior == AUTO and warm_up < 2:
            raise InputError(
                "From a random start the priors are chosen during burn-in, and there is too little "
                "of it. Raise burn_in and iterations, or name a prior."
            )
        return cls(start, start + warm_up, start + length, from_random, settings.prior == AUTO)

    def _at(self, share: float) -> int:
        return self.start + int(share * (self.burn_in - self.start))

    @property
    def stops(self) -> list[int]:
        """The iterations after which the chains are tuned."""
        return sorted({self._at(share) for share in _STOPS} - {self.start})

    @property
    def search_end(self) -> int:
        return self._at(_SEARCH) if self.from_random else self.start

    def next_stop(self, iteration: int, otherwise: int) -> int:
        return min([otherwise, *(stop for stop in self.stops if stop > iteration)])

    def uses_row_moves(self, iteration: int) -> bool:
        """They cost d times more than a leapfrog step, but stride on where it would be rejected."""
        return iteration <= self.search_end

    def chooses_priors(self, iteration: int) -> bool:
        return self.auto_prior and iteration <= self.search_end

    def mass_weight(self, iteration: int) -> float:
        """Averages the curvature over the stops that follow the search."""
        return 1 / (1 + sum(self.search_end < stop <= iteration for stop in self.stops))

    def adaptation(self, steps: Indices) -> Array:
        """The Robbins-Monro rate at each step: falling through the warm-up, then zero."""
        since = np.maximum(steps - self.search_end, 1)
        return np.where(steps <= self.burn_in, np.minimum(0.4, 1.5 / since**0.65), 0.0)
