"""Choosing the start and the frame length without the truth.

Short frames are easy to fit but cannot hold a room's echoes; long frames can, but from a blind
start they end with their frequencies in different orders. So the search climbs a ladder of frame
lengths. It starts afresh on the lower rungs, leads each higher one from the best sources so far,
and keeps whichever attempt leaves the sources overlapping least.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.fft import next_fast_len

from icacore.fit.room.demixing import Demixing
from icacore.fit.room.excerpt import Excerpt
from icacore.fit.room.permutations import consistent_orders
from icacore.fit.room.polish import polish
from icacore.fit.room.scales import LowRankScale, local_weights, shared_weights
from icacore.prepare.stft import OVERLAP, Reals, stft
from icacore.settings import Settings

Move = Literal["shared", "low rank", "local", "reorder", "follow"]
Phases = tuple[tuple[Move, int], ...]

FRESH: Phases = (("shared", 20), ("low rank", 20), ("local", 10), ("reorder", 1))
LED: Phases = (("follow", 1), ("low rank", 15), ("local", 4), ("reorder", 1))
POLISH_STEPS = 10
SHORT_SECONDS = 0.064
RUNGS = (0.5, 2, 4, 8, 16)
FEWEST_FRAMES = 8
DEFAULT_BASES = 8
WARM_ROUNDS = 11


@dataclass(frozen=True)
class Attempt:
    """A fit at one frame length, either from scratch or led by the best sources so far."""

    frame_length: int
    led: bool
    phases: Phases

    @property
    def n_steps(self) -> int:
        return sum(count for _, count in self.phases)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A state of an attempt, its sources on the excerpt, and their overlap in dB."""

    demixing: Demixing
    sources: Reals
    overlap: float


def overlap_of(amplitudes: Reals) -> float:
    """Σ |Yₘ| |Yₙ| over pairs of sources, as a share of its largest possible value, in dB.

    ``amplitudes`` is (n_bins, n_sources, n_frames). Copies of one sound score 0.
    """
    own = np.square(amplitudes).sum(dtype=float) + 1e-30
    cross = np.square(amplitudes.sum(axis=1)).sum(dtype=float) - own
    return float(10 * np.log10(max(cross / own / max(amplitudes.shape[1] - 1, 1), 1e-6)))


def plan_attempts(short_length: int, longest: int, settings: Settings) -> list[Attempt]:
    """Up to four fresh attempts and two led ones, hurried if the iterations are too few for them.

    A frame length in the settings becomes the top rung.
    """
    ladder = [int(short_length * rung) for rung in RUNGS if short_length * rung <= longest]
    if settings.frame_length:
        top = min(settings.frame_length // OVERLAP * OVERLAP, longest)
        ladder = [*(length for length in ladder if length < top), top]
    attempts = [Attempt(length, False, FRESH) for length in ladder[: len(RUNGS) - 1]]
    attempts += [Attempt(length, True, LED) for length in ladder[-2:]]
    full = POLISH_STEPS + sum(attempt.n_steps for attempt in attempts)
    share = min((settings.iterations or full) / full, 1)
    return [
        replace(one, phases=tuple((move, max(int(n * share), 1)) for move, n in one.phases))
        for one in attempts
    ]


class Search:
    """The attempts, one after another, and then the polishing of the best for as long as asked."""

    def __init__(self, excerpt: Excerpt, n_sources: int, settings: Settings) -> None:
        self.excerpt, self.n_sources, self.settings = excerpt, n_sources, settings
        self.reference = settings.reference_channel
        longest = len(excerpt.samples) // FEWEST_FRAMES // OVERLAP * OVERLAP
        unit = 2 * OVERLAP
        n_units = next_fast_len(max(int(SHORT_SECONDS * excerpt.sample_rate / unit), 8), real=True)
        self.short_length = unit * min(n_units, longest // unit)
        self.attempts = plan_attempts(self.short_length, longest, settings)
        self.n_steps = sum(attempt.n_steps for attempt in self.attempts)
        self.current: Demixing
        self._best: Candidate | None = None
        self._rng = np.random.default_rng(settings.seed)

    @property
    def best(self) -> Demixing:
        """The best candidate, or the current state until there is one."""
        return self._best.demixing if self._best else self.current

    def steps(self) -> Iterator[float]:
        """Take a step at a time, without end, and yield the sources' overlap after each.

        The first ``n_steps`` are the attempts'.
        """
        for attempt in self.attempts:
            # Fresh attempts save time with half the frames.
            self._begin(attempt.frame_length, OVERLAP if attempt.led else 2)
            insist = attempt is self.attempts[-1] and self.settings.frame_length is not None
            for move, count in attempt.phases:
                for _ in self._phase(move, count):
                    yield overlap_of(self.current.loud_amplitudes(self.reference))
                # Any later phase can also do harm, so the state after each is a candidate.
                if move not in ("shared", "follow"):
                    self._judge(insist)
                    insist = False
        if self.best.overlap != OVERLAP:
            self._begin(self.best.frame_length, OVERLAP)
            self._follow_best()
            self._judge(insist=True)
        self.current = self.best
        while True:
            yield overlap_of(polish(self.current, self.reference, self.short_length))

    def _begin(self, frame_length: int, overlap: int) -> None:
        self.current = Demixing(self.excerpt, frame_length, self.n_sources, overlap)

    def _phase(self, move: Move, count: int) -> Iterator[None]:
        fit = self.current
        n_bases = DEFAULT_BASES if self.settings.room_bases is None else self.settings.room_bases
        scale = None
        if move == "low rank" and n_bases:
            scale = LowRankScale(fit.power, fit.say, n_bases, self._rng)
            scale.update(fit.power, WARM_ROUNDS)
        for _ in range(count):
            if move == "follow":
                self._follow_best()
            elif move == "reorder":
                fit.reorder(consistent_orders(fit))
            elif move == "local":
                fit.update(local_weights(fit.power))
            else:
                fit.update(scale.update(fit.power) if scale else shared_weights(fit.power, fit.say))
            yield

    def _follow_best(self) -> None:
        assert self._best is not None
        self.current.imitate(self._best.sources)

    def _judge(self, insist: bool) -> None:
        sources = self.current.render(self.current.projected(self.reference))
        overlap = overlap_of(np.abs(stft(sources, self.short_length, 2)))
        if self._best is None or overlap < self._best.overlap or insist:
            self._best = Candidate(self.current.copy(), sources, overlap)
