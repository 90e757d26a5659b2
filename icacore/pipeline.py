"""The one driver: it prepares a recording, steps a solver, and yields snapshots on the way."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from icacore.arrays import Array
from icacore.errors import InputError
from icacore.fit.methods import METHODS, make_solver
from icacore.fit.options import TUNABLE, ignored_options
from icacore.fit.priors import PRIORS
from icacore.fit.priors.choose import AUTO
from icacore.fit.solver import Sampler, View
from icacore.metrics import standardise
from icacore.prepare.plan import prepare, project
from icacore.prepare.screen import thinned
from icacore.recording import Recording
from icacore.restore.assemble import assemble
from icacore.restore.result import Result
from icacore.settings import Settings, require_choice
from icacore.summarise.convergence import SMALLEST_ESS, Diagnostics, diagnose, may_have_converged
from icacore.summarise.live import arranged, recent_mixing
from icacore.threads import single_threaded_blas

SNAPSHOT_SECONDS = 0.15
_CHECK_GROWTH = 1.25


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A run at one moment.

    Attributes
    ----------
    planned : the iteration at which it stops or, if it runs until converged, next checks
    progress : from 0 to 1; a guess while the run's length is open
    phase : "warm-up", "sampling", "optimising" or "done"
    burn_in : the iteration after which draws are kept; None for a point estimate
    seconds : time spent computing
    changes : the iterations at which settings were changed, with a label for each
    """

    iteration: int
    planned: int
    progress: float
    phase: str
    burn_in: int | None
    seconds: float
    changes: tuple[tuple[int, str], ...]
    view: View


class Run:
    """A separation that can be watched, paused, extended and retuned. Use it from one thread.

    >>> from icacore.simulate import simulate
    >>> run = Run(simulate("laplace", 1000, 2, noise=0.01, seed=0).recording)
    >>> [snapshot.phase for snapshot in run.snapshots()][-1], run.result().converged
    ('done', True)
    """

    def __init__(self, recording: Recording | ArrayLike, settings: Settings | None = None) -> None:
        began = time.perf_counter()
        self.recording = recording if isinstance(recording, Recording) else Recording(recording)
        self.settings = settings or Settings()
        method = METHODS[require_choice("method", self.settings.method, METHODS)]
        require_choice("prior", self.settings.prior, [AUTO, *PRIORS])
        with single_threaded_blas():
            self.problem = prepare(
                self.recording,
                self.settings,
                any_model=method.any_model,
                prefer_mdct=method.uses_prior,
                ordered=method.ordered,
            )
            self._solver = make_solver(self.problem, self.settings)
            overview = thinned(self.problem.fit_signal)
            self._channel_spread = overview.std(axis=0)
            self._white_covariance = np.atleast_2d(np.cov(self.problem.whitening @ overview.T))
        self._changes: list[tuple[int, str]] = []
        self._diagnosed: tuple[int, Diagnostics | None] = (-1, None)
        self._batch = 1
        self._next_check: int | None = None
        self._plan_checks()
        self._seconds = time.perf_counter() - began

    @property
    def finished(self) -> bool:
        return self._solver.iteration >= self._solver.planned

    def snapshots(self) -> Iterator[Snapshot]:
        """Work until finished, yielding several times a second. Not asking for more is a pause."""
        while not self.finished:
            self.step()
            yield self.snapshot()

    def step(self) -> None:
        """Work for a moment. How long has no effect on the draws."""
        solver, began = self._solver, time.perf_counter()
        before = solver.iteration
        with single_threaded_blas():
            solver.advance(min(self._batch, self._target() - before))
            pace = (solver.iteration - before) / max(time.perf_counter() - began, 1e-6)
            self._batch = int(np.clip(pace * SNAPSHOT_SECONDS, 1, 8 * self._batch))
            if solver.iteration == self._next_check and isinstance(solver, Sampler):
                self._check(solver)
        self._seconds += time.perf_counter() - began

    def snapshot(self) -> Snapshot:
        solver = self._solver
        if solver.iteration == self._latest_change:
            self.step()
        burn_in = solver.burn_in if isinstance(solver, Sampler) else None
        if self.finished:
            phase = "done"
        elif burn_in is None:
            phase = "optimising"
        else:
            phase = "warm-up" if solver.iteration <= burn_in else "sampling"
        start = self._latest_change
        done = solver.iteration - start
        # An open-ended run usually needs a few hundred draws a chain, and may need its whole cap.
        length = solver.planned - start
        if self._next_check is not None:
            length = min(length, done + 100 + 800 * self.settings.thin // self.settings.chains)
        with single_threaded_blas():
            view = solver.view()
            if view.mixing_trace is not None:
                view = arranged(view, self._time_scale(view.mixing_trace), self._channel_spread)
        progress = 1.0 if self.finished else done / length
        return Snapshot(
            solver.iteration,
            self._target(),
            progress,
            phase,
            burn_in,
            self._seconds,
            tuple(self._changes),
            view,
        )

    def result(self) -> Result:
        """The result so far. The run can go on afterwards."""
        solver = self._solver
        if solver.iteration == self._latest_change:
            self.step()
        began = time.perf_counter()
        with single_threaded_blas():
            result = assemble(
                self.recording,
                self.settings,
                self.problem,
                solver.estimate(),
                self._diagnostics(solver) if isinstance(solver, Sampler) else None,
                channel_spread=self._channel_spread,
                iterations=solver.iteration,
                seconds=self._seconds,
                notes=self._notes(),
            )
        return replace(result, seconds=self._seconds + time.perf_counter() - began)

    def extend(self, n_steps: int) -> None:
        """Run ``n_steps`` beyond the planned end, whether or not it has converged."""
        if not isinstance(n_steps, int | np.integer) or n_steps < 1:
            raise InputError(f"Cannot run {n_steps!r} iterations longer. Give a positive number.")
        if self._next_check is not None:
            self._solver.planned, self._next_check = self._target(), None
        self._solver.extend(int(n_steps))

    def retune(self, settings: Settings) -> None:
        """Go on from the current state with other `TUNABLE` settings, and restart the averages."""
        values = {option.name: getattr(settings, option.name) for option in fields(settings)}
        changed = {name: v for name, v in values.items() if v != getattr(self.settings, name)}
        if fixed := sorted(changed.keys() - TUNABLE):
            raise InputError(f"{', '.join(fixed)} cannot change during a run. Start a new run.")
        if not changed:
            return
        require_choice("prior", settings.prior, [AUTO, *PRIORS])
        with single_threaded_blas():
            self._solver.retune(settings)
        self.settings, self._batch, self._diagnosed = settings, 1, (-1, None)
        label = ", ".join(f"{name.replace('_', ' ')} {_shown(v)}" for name, v in changed.items())
        self._changes.append((self._solver.iteration, label))
        self._plan_checks()

    def project(self, signals: Array) -> Array:
        """Other signals, such as the true sources, in the form of a view's ``sources``."""
        return standardise(project(self.problem, signals))

    @property
    def _latest_change(self) -> int:
        """The iteration from which the current settings hold."""
        return self._changes[-1][0] if self._changes else 0

    def _target(self) -> int:
        return min(self._solver.planned, self._next_check or self._solver.planned)

    def _plan_checks(self) -> None:
        self._next_check = None
        if isinstance(self._solver, Sampler) and self.settings.iterations is None:
            n_draws = -(-int(1.5 * SMALLEST_ESS) // self.settings.chains)
            self._next_check = self._solver.burn_in + n_draws * self.settings.thin

    def _check(self, solver: Sampler) -> None:
        diagnostics = self._diagnostics(solver) if may_have_converged(*solver.draws()) else None
        if diagnostics is not None and diagnostics.converged:
            solver.planned, self._next_check = solver.iteration, None
        else:
            sampled = solver.iteration - solver.burn_in
            self._next_check = solver.burn_in + int(sampled * _CHECK_GROWTH) + 1

    def _diagnostics(self, solver: Sampler) -> Diagnostics | None:
        if self._diagnosed[0] != solver.iteration:
            self._diagnosed = (solver.iteration, diagnose(*solver.draws()))
        return self._diagnosed[1]

    def _time_scale(self, mixing_trace: Array) -> Array:
        """The sources' standard deviations in time, where those of the fitted points are 1."""
        if self.problem.model != "instant":
            return np.ones(mixing_trace.shape[3])
        unmixing = np.linalg.pinv(self.problem.whitening @ recent_mixing(mixing_trace))
        in_time = ((unmixing @ self._white_covariance) * unmixing).sum(axis=1)
        return np.sqrt(in_time / (unmixing**2).sum(axis=1))

    def _notes(self) -> list[str]:
        notes = []
        if self._changes:
            notes.append(
                f"The settings were changed at iteration {self._latest_change:,}; nothing from "
                "before then is in these results."
            )
        if ignored := ignored_options(self.problem, self.settings):
            names = ", ".join(ignored)
            notes.append(f"Ignored, as they do not apply to this model, method and prior: {names}.")
        return notes


def separate(
    recording: Recording | ArrayLike,
    method: str = "gibbs",
    *,
    progress: Callable[[Snapshot], object] | None = None,
    **options: Any,
) -> Result:
    """Separate a recording, or an array of samples × channels, into independent sources.

    The options are those of `Settings`. ``progress`` is called with each `Snapshot`.

    >>> from icacore.metrics import source_recovery_correlation
    >>> from icacore.simulate import simulate
    >>> truth = simulate("laplace", 2000, 3, noise=0.01, seed=0)
    >>> source_recovery_correlation(separate(truth.recording).sources, truth.sources) > 0.99
    True
    """
    run = Run(recording, Settings.from_options({"method": method, **options}))
    while not run.finished:
        run.step()
        if progress is not None:
            progress(run.snapshot())
    return run.result()


def warm_up() -> None:
    """Compile, or load from the cache, the kernels of a run with default settings."""
    rng = np.random.default_rng(0)
    sources = [rng.standard_t(1.5, 1000), rng.laplace(size=1000), rng.choice([-1.0, 1.0], 1000)]
    Run(np.column_stack(sources), Settings(chains=1)).step()


def _shown(value: object) -> str:
    return "auto" if value is None else f"{value:.3g}" if isinstance(value, float) else str(value)
