"""Gibbs-ICE: several chains, their start and warm-up, and the posterior means."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import expm

from icacore.arrays import Array
from icacore.errors import InputError
from icacore.fit.gibbs.chain import Chain
from icacore.fit.gibbs.record import Record, kept, require_room
from icacore.fit.gibbs.schedule import Schedule
from icacore.fit.gibbs.space import make_space
from icacore.fit.likelihood import curvature, draw_pairs, solve_pairs
from icacore.fit.priors import PRIORS, Prior
from icacore.fit.priors.choose import AUTO, fit_priors
from icacore.fit.priors.gain import Sech
from icacore.fit.priors.jeffreys import IMPROPER
from icacore.fit.solver import (
    LOG_LIKELIHOOD,
    PREVIEW_POINTS,
    Estimate,
    LinearSeparator,
    Sampler,
    View,
)
from icacore.fit.start import point_estimate, random_rotation
from icacore.metrics import best_match
from icacore.prepare.problem import Problem
from icacore.settings import Settings
from icacore.threads import map_on_threads

NOISE = "Noise σ"
_MIXING = "mixing"
_DISPERSION = 2.0  # chains start this many posterior standard deviations from the estimate


class Gibbs(Sampler):
    def __init__(self, problem: Problem, settings: Settings) -> None:
        super().__init__(problem, settings, 0)
        self._record = Record()
        self._sparse = problem.domain == "mdct"
        self._chains: list[Chain] = []
        self._reference: Array = np.empty(0)
        self._configure(settings, from_random=settings.start == "random")

    def _configure(self, settings: Settings, *, from_random: bool) -> None:
        if settings.prior != AUTO and not PRIORS[settings.prior].from_settings(settings).proper:
            raise InputError(IMPROPER)
        space = make_space(self.problem, settings)
        schedule = Schedule.plan(self.problem, settings, self.iteration, from_random)
        n_draws = (schedule.end - schedule.burn_in) // settings.thin
        require_room(n_draws, settings.chains * self.problem.colouring.size)
        self.settings, self._space, self._schedule = settings, space, schedule
        self.burn_in, self.planned = schedule.burn_in, schedule.end

    def advance(self, n_steps: int) -> None:
        if not self._chains:
            self._start()
        schedule = self._schedule
        last = schedule.next_stop(self.iteration, self.iteration + n_steps)
        steps = np.arange(self.iteration + 1, last + 1)
        keep = kept(steps, self.burn_in, self.settings.thin)
        adaptation, row_moves = schedule.adaptation(steps), schedule.uses_row_moves(last)
        if self.problem.fits_every_sample and keep.any() and not self._record.n_draws:
            for chain in self._chains:
                chain.moments = np.zeros((2, *chain.state.s.shape))
        logs = map_on_threads(
            lambda chain: chain.run(self._reference, adaptation, row_moves, keep), self._chains
        )
        likelihood = np.array([log.log_likelihood for log in logs]) - self._space.log_volume
        values = {
            _MIXING: self._space.to_data @ np.array([log.mixing for log in logs]),
            LOG_LIKELIHOOD: likelihood,
            NOISE: np.array([log.noise for log in logs]) * self._space.unit,
        }
        self._record.add(steps, keep, values)
        self.iteration = last
        if last in schedule.stops:
            self._tune(self._chains[int(likelihood[:, -1].argmax())])

    def extend(self, n_steps: int) -> None:
        n_draws = (max(self.planned, self.iteration) + n_steps - self.burn_in) // self.settings.thin
        require_room(n_draws, self.settings.chains * self.problem.colouring.size)
        super().extend(n_steps)

    def retune(self, settings: Settings) -> None:
        previous = self._space
        unsettled = self._schedule.from_random and self.iteration < self.burn_in
        self._configure(settings, from_random=unsettled)
        self._record.forget_draws()
        if not self._chains:
            return
        change = self._space.to_work @ previous.to_data
        self._reference = self._reference @ np.linalg.pinv(change)
        priors = fit_priors(self._chains[0].sources().T, settings, sparse=self._sparse)
        self._chains = [
            Chain(self._space.model, chain.sources(), change @ chain.mixing(), priors, chain.rng)
            for chain in self._chains
        ]

    def _start(self) -> None:
        white, settings = self.problem.white, self.settings
        seeds = np.random.SeedSequence(settings.seed).spawn(settings.chains + 1)
        shared, *generators = (np.random.Generator(np.random.SFC64(seed)) for seed in seeds)
        priors: Sequence[Prior]
        if settings.start == "random":
            starts = [random_rotation(white.shape[1], rng) for rng in generators]
            centre = starts[0]
            if settings.prior == AUTO:
                priors = [Sech((1.0,)).fitted(source) for source in centre @ white.T]
            else:
                priors = fit_priors(white @ centre.T, settings)
        else:
            centre, priors = point_estimate(white, settings, shared, sparse=self._sparse)
            curved = curvature(centre @ white.T, priors)
            starts = [_nudge(curved, len(white), rng) @ centre for rng in generators]
        to_work = self._space.to_work @ self.problem.colouring
        self._chains = [
            Chain(self._space.model, start @ white.T, to_work @ np.linalg.inv(start), priors, rng)
            for start, rng in zip(starts, generators, strict=True)
        ]
        unit_rows = centre / np.linalg.norm(centre, axis=1, keepdims=True)
        self._reference = unit_rows @ np.linalg.pinv(to_work)

    def _tune(self, best: Chain) -> None:
        schedule = self._schedule
        if schedule.from_random:
            self._reference = np.asarray(np.linalg.pinv(best.mixing()))
        if schedule.chooses_priors(self.iteration):
            self._choose_priors(best)
        for chain in self._chains:
            chain.tune_mass(schedule.mass_weight(self.iteration))

    def _choose_priors(self, best: Chain) -> None:
        """Each chain refits its priors while it searches. At last all take the best one's families.

        From then on the chains sample one and the same posterior.
        """
        agreed = self.iteration == self._schedule.search_end
        families = (
            fit_priors(best.sources().T, self.settings, sparse=self._sparse) if agreed else ()
        )

        def refit(chain: Chain) -> Chain:
            sources, mixing = chain.sources(), chain.mixing()
            if agreed:
                order, signs = best_match(self._reference @ mixing)
                sources, mixing = sources[order] * signs[:, None], mixing[:, order] * signs
                priors = [prior.fitted(s) for prior, s in zip(families, sources, strict=True)]
            else:
                priors = list(fit_priors(sources.T, self.settings, sparse=self._sparse))
            return Chain(
                chain.model, sources, mixing, priors, chain.rng, noise=chain.state.noise[0]
            )

        self._chains = [refit(chain) for chain in self._chains]

    def draws(self) -> tuple[Array, Array | None]:
        learned = self.settings.noise == "learn"
        return self._record.draws(_MIXING), self._record.draws(NOISE) if learned else None

    def view(self) -> View:
        history, first = self._record.history, self._chains[0]
        traces = {LOG_LIKELIHOOD: history[LOG_LIKELIHOOD]}
        if self.settings.noise == "learn":
            traces[NOISE] = history[NOISE]
        stride = -(-len(self.problem.points) // PREVIEW_POINTS)
        preview = first.sources(slice(None, None, stride)).T
        return View(self._record.steps, traces, history[_MIXING], preview, first.priors())

    def estimate(self) -> Estimate:
        space, record = self._space, self._record
        if record.n_draws:
            mixing_draws, noise_draws = self.draws()
        else:
            mixing_draws, noise_draws = record.history[_MIXING][:, -1:], None
        mixing = mixing_draws.mean(axis=(0, 1))
        unmixing = np.linalg.pinv(space.to_work @ mixing) @ space.to_work
        sources = source_sd = None
        if record.n_draws and self.problem.fits_every_sample:
            total = np.sum([chain.moments for chain in self._chains], axis=0)
            mean, square = total / (record.n_draws * len(self._chains))
            source_sd = np.sqrt(np.maximum(square - mean**2, 0)).T
            sources = None if self.settings.noise is None else mean.T
        noises = record.draws(NOISE) if record.n_draws else record.history[NOISE][:, -1]
        return Estimate(
            LinearSeparator(mixing, unmixing),
            sources=sources,
            source_sd=source_sd,
            mixing_draws=mixing_draws,
            noise=float(noises.mean()),
            noise_draws=noise_draws,
            priors=self._chains[0].priors(),
        )


def _nudge(curved: Array, n_points: int, rng: np.random.Generator) -> Array:
    """A remix drawn from a widened Gaussian approximation of the posterior."""
    momentum, step = np.empty_like(curved), np.empty_like(curved)
    draw_pairs(curved, momentum, rng)
    solve_pairs(curved, momentum, step)
    return expm(_DISPERSION * step / np.sqrt(n_points))
