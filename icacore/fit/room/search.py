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
from icacore.fit.room.scales import LowRankScale, guide_weights, local_weights, shared_weights
from icacore.prepare.stft import OVERLAP, Reals, power_of, stft
from icacore.settings import Settings

Move = Literal["shared", "low rank", "local", "reorder", "guide"]
Phases = tuple[tuple[Move, int], ...]

FRESH: Phases = (("shared", 20), ("low rank", 20), ("local", 10), ("reorder", 1))
LED: Phases = (("guide", 1), ("low rank", 15), ("local", 4), ("reorder", 1))
POLISH_STEPS = 16
SHORT_SECONDS = 0.064
RUNGS = (1, 2, 4, 8, 16)
FEWEST_FRAMES = 8
DEFAULT_BASES = 8
SPARE_ROWS = 2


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
    """A finished attempt: its state, its sources on the excerpt, and their overlap in dB."""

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
    """Up to three fresh attempts and two led ones, hurried if the iterations are too few for them.

    A frame length in the settings becomes the top rung.
    """
    ladder = [short_length * rung for rung in RUNGS if short_length * rung <= longest]
    if settings.frame_length:
        top = min(settings.frame_length // OVERLAP * OVERLAP, longest)
        ladder = [*(length for length in ladder if length < top), top]
    attempts = [Attempt(length, False, FRESH) for length in ladder[: len(RUNGS) - 1][-3:]]
    attempts += [Attempt(length, True, LED) for length in ladder[-2:]]
    full = POLISH_STEPS + sum(attempt.n_steps for attempt in attempts)
    share = min((settings.iterations or full) / full, 1)
    return [
        replace(one, phases=tuple((move, max(int(n * share), 1)) for move, n in one.phases))
        for one in attempts
    ]


class Search:
    """The attempts, one after another, and then the polishing of the best for as long as asked."""

    def __init__(self, excerpt: Excerpt, n_sources: int, rank: int, settings: Settings) -> None:
        self.excerpt, self.n_sources, self.settings = excerpt, n_sources, settings
        self.reference = settings.reference_channel
        self.n_rows = min(rank, n_sources + SPARE_ROWS)
        longest = len(excerpt.samples) // FEWEST_FRAMES // OVERLAP * OVERLAP
        hop = next_fast_len(max(int(SHORT_SECONDS * excerpt.sample_rate / OVERLAP), 8), real=True)
        self.short_length = min(OVERLAP * hop, longest)
        self.attempts = plan_attempts(self.short_length, longest, settings)
        self.n_steps = sum(attempt.n_steps for attempt in self.attempts)
        self.current: Demixing
        self._best: Candidate | None = None
        self._rng = np.random.default_rng(settings.seed)

    @property
    def best(self) -> Demixing:
        """The best finished attempt, or the first while it is under way."""
        return self._best.demixing if self._best else self.current

    def steps(self) -> Iterator[float]:
        """Take a step at a time, without end, and yield the sources' overlap after each.

        The first ``n_steps`` are the attempts'.
        """
        for attempt in self.attempts:
            for _ in self._try(attempt):
                yield overlap_of(self.current.loud_amplitudes(self.reference))
            self._judge(forced=attempt is self.attempts[-1] and bool(self.settings.frame_length))
        if self.best.overlap != OVERLAP:
            # Fresh attempts save time on frames and on spare rows, which polishing needs.
            next(self._try(Attempt(self.best.frame_length, True, LED)))
            self._judge(forced=True)
        self.current = self.best
        while True:
            yield overlap_of(polish(self.current, self.reference, self.short_length))

    def _try(self, attempt: Attempt) -> Iterator[None]:
        n_rows, overlap = (self.n_rows, OVERLAP) if attempt.led else (self.n_sources, 2)
        fit = Demixing(self.excerpt, attempt.frame_length, self.n_sources, n_rows, overlap)
        self.current = fit
        n_bases = DEFAULT_BASES if self.settings.room_bases is None else self.settings.room_bases
        for move, count in attempt.phases:
            if move == "low rank" and n_bases:
                scale = LowRankScale(fit.power, fit.say, n_bases, self._rng)
            for step in range(count):
                if move == "guide":
                    assert self._best is not None
                    guide = power_of(stft(self._best.sources, fit.frame_length))
                    fit.update(guide_weights(guide).swapaxes(0, 1), sweeps=8)
                elif move == "reorder":
                    fit.reorder(consistent_orders(fit))
                elif move == "local":
                    fit.update(local_weights(fit.power))
                elif move == "low rank" and n_bases:
                    fit.update(scale.update(fit.power, rounds=1 if step else 12))
                else:
                    fit.update(shared_weights(fit.power, fit.say))
                yield

    def _judge(self, forced: bool) -> None:
        sources = self.current.render(self.current.projected(self.reference))
        overlap = overlap_of(np.abs(stft(sources, self.short_length, 2)))
        if self._best is None or overlap < self._best.overlap or forced:
            self._best = Candidate(self.current, sources, overlap)
