"""The panned model as a sampler: it draws the directions, and separates at their mean."""

import numpy as np

from icacore.arrays import Array
from icacore.errors import InputError
from icacore.fit.gibbs.record import Record, kept, require_room
from icacore.fit.gibbs.schedule import Schedule
from icacore.fit.panned.directions import Chain
from icacore.fit.panned.means import pointwise_mean
from icacore.fit.panned.separator import PannedSeparator
from icacore.fit.solver import PREVIEW_POINTS, Estimate, Sampler, View
from icacore.metrics import standardise
from icacore.prepare.pan import FAINT
from icacore.prepare.patches import cut_patches, strongest_directions
from icacore.prepare.problem import Problem
from icacore.settings import Settings

MOST_SOURCES = 8
FEWEST_PATCHES = 5  # for each source
LIKELIHOOD = "Log-likelihood per patch"
_MIXING = "mixing"


class Panned(Sampler):
    """More sources than channels, mixed without delays."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        if problem.n_sources > MOST_SOURCES:
            raise InputError(
                f"{problem.n_sources} sources cannot be told apart in {problem.rank} channels. "
                f"Ask for at most {max(MOST_SOURCES, problem.rank)}."
            )
        schedule = Schedule.plan(problem, settings, 0, from_random=False)
        super().__init__(problem, settings, 0)
        self.burn_in = schedule.burn_in
        self.extend(schedule.end)
        self._frame_length = problem.frame_length if problem.domain == "mdct" else 0
        self._record = Record()
        self._chains: list[Chain] = []

    def extend(self, n_steps: int) -> None:
        problem, settings = self.problem, self.settings
        n_draws = (max(self.planned, self.iteration) + n_steps - self.burn_in) // settings.thin
        require_room(n_draws, settings.chains * len(problem.colouring) * problem.n_sources)
        super().extend(n_steps)

    def advance(self, n_steps: int) -> None:
        if not self._chains:
            self._start()
        likelihoods = np.empty((len(self._chains), n_steps))
        directions = np.empty((*likelihoods.shape, *self._chains[0].directions.shape))
        for index, chain in enumerate(self._chains):
            for step in range(n_steps):
                likelihoods[index, step] = chain.sweep()
                directions[index, step] = chain.directions
        steps = self.iteration + 1 + np.arange(n_steps)
        self._record.add(
            steps,
            kept(steps, self.burn_in, self.settings.thin),
            {LIKELIHOOD: likelihoods, _MIXING: self.problem.colouring @ directions},
        )
        self.iteration += n_steps

    def _start(self) -> None:
        problem = self.problem
        patches = cut_patches(problem.fit_signal, problem.whitening, self._frame_length)
        too_few = InputError(
            f"There is too little signal to find {problem.n_sources} directions in {problem.rank} "
            f"channels. Use a longer recording, or ask for at most {problem.rank} sources."
        )
        if len(patches.weights) < FEWEST_PATCHES * problem.n_sources:
            raise too_few
        start, self._alignments = strongest_directions(patches, problem.n_sources)
        if np.linalg.matrix_rank(start, tol=1e-3) < problem.rank:
            raise too_few
        seeds = np.random.SeedSequence(self.settings.seed).spawn(self.settings.chains)
        self._chains = [Chain(patches, start, np.random.default_rng(seed)) for seed in seeds]
        self._levels = pointwise_mean(problem.white, start).std(axis=0)

    def draws(self) -> tuple[Array, Array | None]:
        return self._record.draws(_MIXING), None

    def view(self) -> View:
        history, white = self._record.history, self.problem.white
        points = white[:: -(-len(white) // PREVIEW_POINTS)]
        return View(
            self._record.steps,
            {LIKELIHOOD: history[LIKELIHOOD]},
            history[_MIXING] * self._levels,
            standardise(pointwise_mean(points, self._chains[0].directions)),
        )

    def estimate(self) -> Estimate:
        record = self._record
        draws = record.draws(_MIXING) if record.n_draws else record.history[_MIXING][:, -1:]
        separator = PannedSeparator(draws.mean(axis=(0, 1)), self._frame_length)
        return Estimate(separator, mixing_draws=draws, notes=self._notes())

    def _notes(self) -> list[str]:
        n_sources = self.problem.n_sources
        notes = [
            "With more sources than channels, each source is a posterior mean and keeps traces of "
            "the others. Credible intervals describe the directions alone, not the levels, and "
            "on real sound they are somewhat too narrow."
        ]
        if not self._frame_length:
            notes.append(
                "Each sample was separated on its own, which only works for sources that are near "
                'zero most of the time. For sound, set the domain to "mdct".'
            )
        elif n_faint := int(np.sum(self._alignments < FAINT)):
            notes.append(
                f"Little sound comes cleanly from {n_faint} of the {n_sources} directions, so "
                f"{'that source' if n_faint == 1 else 'those sources'} may be spurious. Try fewer "
                "sources. Reverberation and wide stereo effects also blur directions."
            )
        if self.settings.method != "gibbs":
            notes.append("The panned model has one method, so its directions were sampled.")
        return notes
