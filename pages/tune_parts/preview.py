"""The quick answer to a slider: one EM run that is retuned, and so always starts near its goal.

Everything here runs on a worker. The charts need only a `Fit`; a `Rendering` follows it.
"""

import threading
from dataclasses import dataclass

import numpy as np

from icacore.arrays import Array
from icacore.fit.optimiser import unit_rows
from icacore.fit.priors import Prior
from icacore.fit.solver import LOG_LIKELIHOOD
from icacore.metrics import si_sdr, standardise
from icacore.pipeline import Run, Snapshot
from icacore.prepare.mdct import inverse_mdct, mdct
from icacore.settings import Settings
from icacore.studies.compare import settings_for
from icacore.summarise.independence import dependence
from pages.shared import figures, palette
from pages.shared.data import Data
from pages.shared.desk import Track
from pages.shared.excerpt import Excerpt
from pages.shared.scheduler import Steps
from pages.shared.watcher import Watcher
from pages.tune_parts.shrinkage import shrink

# Most retunings end within this many seconds, and need no look at the way there.
_UNWATCHED_SECONDS = 0.25
# With dozens of sources EM needs minutes, so a preview stops after a few seconds' multiply-adds.
# Evaluating the prior at a value costs about as much as `_PRIOR_COST` of them.
_WORK, _PRIOR_COST, _FEWEST_STEPS = 6e8, 30, 3


@dataclass(frozen=True, eq=False)
class Fit:
    """Where EM has got to under ``settings``. Sources keep their order from one fit to the next.

    Attributes
    ----------
    unmixing : (n_sources, n_channels), which gives the fitted points unit variance
    points, true_points : some of those sources, for their densities, and the truth beside them
    noise_share : (n_sources,) how much of each the noise would be; None unless it is fixed
    log_likelihood : per sample; None under an improper prior
    n_steps, finished : the steps taken under these settings, and whether EM needs no more
    """

    settings: Settings
    unmixing: Array
    priors: tuple[Prior, ...]
    points: Array
    true_points: Array | None
    noise_share: Array | None
    log_likelihood: float | None
    amari: float | None
    n_steps: int
    finished: bool


@dataclass(frozen=True, eq=False)
class Rendering:
    """The sources of the excerpt, scored and ready to play."""

    settings: Settings
    sources: Array
    tracks: list[Track]
    si_sdr: float | None
    dependence: float | None


class Previewer:
    """Holds the EM run on one recording.

    A cancelled job may still be in its last step when the next begins, so each step takes the lock
    and says again which settings it is for.
    """

    def __init__(self, data: Data) -> None:
        self.data = data
        self.fit: Fit | None = None
        self._lock = threading.Lock()
        self.run: Run | None = None

    def refit(self, settings: Settings, *, to_the_end: bool = False) -> Steps:
        """Work that returns a `Fit`, or None if the recording's model takes no prior."""
        quiet = settings_for("em", settings)
        with self._lock:
            if self.run is None:
                run = Run(self.data.recording, quiet)
                self._watcher, self.excerpt = Watcher(run, self.data.truth), Excerpt.of(self.data)
                self.run, self._iteration, self._seconds = run, 0, 0.0
            run, iteration, seconds = self.run, self._iteration, self._seconds
        if run.problem.model != "instant":
            return None
        cost = run.problem.white.size * (run.problem.n_sources + _PRIOR_COST)
        most_steps = np.inf if to_the_end else max(_WORK // cost, _FEWEST_STEPS)
        while True:
            with self._lock:
                run.retune(quiet)
                if not run.finished:
                    run.step()
                snapshot = run.snapshot()
                self._iteration, self._seconds = snapshot.iteration, snapshot.seconds
                n_steps = snapshot.iteration - iteration
                is_over = run.finished or n_steps >= most_steps
                if is_over or snapshot.seconds - seconds > _UNWATCHED_SECONDS:
                    self.fit = self._look(run, snapshot, settings, n_steps)
                if is_over:
                    return self.fit
            yield

    def render(self, fit: Fit) -> Rendering:
        assert self.run is not None
        problem = self.run.problem
        sources = problem.signal[self.excerpt.rows] @ fit.unmixing.T
        if fit.noise_share is not None and problem.domain == "mdct":
            coefficients = _shrunk(mdct(sources, problem.frame_length), fit.priors, fit.noise_share)
            sources = inverse_mdct(coefficients, len(sources))
        elif fit.noise_share is not None:
            sources = _shrunk(sources, fit.priors, fit.noise_share)
        return rendered(sources, fit.settings, self.excerpt)

    def _look(self, run: Run, snapshot: Snapshot, settings: Settings, n_steps: int) -> Fit:
        live, problem = self._watcher.look(snapshot), run.problem
        view = live.snapshot.view
        assert view.mixing_trace is not None
        assert view.sources is not None
        rotation = unit_rows(np.linalg.inv(problem.whitening @ view.mixing_trace[0, -1]))
        unmixing = rotation @ problem.whitening
        points, noise_share = view.sources, None
        if isinstance(settings.noise, float):
            noise_share = settings.noise**2 * (unmixing**2).sum(axis=1)
            shown = slice(figures.MOST_PANELS)
            points = points.copy()
            shrunk = _shrunk(points[:, shown], view.priors[shown], noise_share[shown])
            points[:, shown] = standardise(shrunk)
        return Fit(
            settings,
            unmixing,
            view.priors,
            points,
            live.truth,
            noise_share,
            float(view.traces[LOG_LIKELIHOOD][0, -1]) if view.priors[0].proper else None,
            float(live.amari[0, -1]) if live.amari is not None and live.to_truth else None,
            n_steps,
            run.finished,
        )


def rendered(sources: Array, settings: Settings, excerpt: Excerpt) -> Rendering:
    sources, rate = standardise(sources), excerpt.rate
    names = figures.source_names(min(sources.shape[1], figures.MOST_PANELS))
    tracks = [
        Track.of(name, sources[:, index], rate, palette.source(index))
        for index, name in enumerate(names)
        if rate
    ]
    quality = None if excerpt.truth is None else float(si_sdr(sources, excerpt.truth).mean())
    shared = dependence(sources, rate).score if sources.shape[1] > 1 else None
    return Rendering(settings, sources, tracks, quality, shared)


def _shrunk(sources: Array, priors: tuple[Prior, ...], noise_share: Array) -> Array:
    pairs = enumerate(zip(priors, noise_share, strict=True))
    return np.stack([shrink(sources[..., k], prior, share) for k, (prior, share) in pairs], -1)
