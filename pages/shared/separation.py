"""A run of the pipeline as a job: started, paused, stopped, extended and retuned from a page."""

import uuid
from collections.abc import Callable
from typing import TYPE_CHECKING

from icacore.settings import Settings
from pages.shared import jobs, sessions, state
from pages.shared.data import Data
from pages.shared.scheduler import Job, Steps

if TYPE_CHECKING:
    from icacore.pipeline import Run
    from icacore.restore.result import Result
    from pages.shared.watcher import Live, Watcher

Keeper = Callable[["Result"], object]

MAIN = "separate"


class Separation:
    """One run and its job. Only the worker touches the run; pages read these attributes.

    Attributes
    ----------
    live : the latest look at the run; None before its first step
    result : the answer when it last finished or was stopped; None before that
    finishing : whether the result is being put together
    open_ended : whether it goes on until it has converged
    """

    def __init__(self, purpose: str, data: Data, settings: Settings, keep: Keeper | None) -> None:
        self.purpose = purpose
        self.key = uuid.uuid4().hex
        self.data = data
        self.settings = settings
        self.live: Live | None = None
        self.result: Result | None = None
        self.finishing = False
        self.open_ended = settings.iterations is None
        self._keep = keep
        self._run: Run | None = None
        self._stopping = False
        self._watcher: Watcher | None = None
        self.job: Job = jobs.submit(purpose, self._work, tag=(data, self))

    def stop(self) -> None:
        """End with the result so far, or with nothing if there is nothing yet."""
        if self.live is None:
            jobs.cancel(self.purpose)
        elif self.job.status != "done":
            self.job.command(lambda: setattr(self, "_stopping", True))

    def extend(self, n_steps: int) -> None:
        """Go on for ``n_steps`` more iterations than were planned."""
        self.open_ended = False
        self._go_on(lambda run: run.extend(n_steps))

    def carry_on(self) -> None:
        """Go on to the planned end after being stopped."""
        self._go_on(lambda run: None)

    def retune(self, settings: Settings) -> None:
        """Go on from the current state under another prior or noise."""
        self.settings, self.open_ended = settings, settings.iterations is None
        self._go_on(lambda run: run.retune(settings))

    def _go_on(self, change: "Callable[[Run], object]") -> None:
        def action() -> None:
            self._stopping = False
            if self._run is not None:
                change(self._run)

        self.job.command(action)

    def _work(self) -> Steps:
        from icacore.pipeline import Run
        from pages.shared.watcher import Watcher

        self.finishing = False
        if self._run is None or self._watcher is None:
            run = Run(self.data.recording, self.settings)
            self._run, self._watcher = run, Watcher(run, self.data.truth)
            yield
        if not self._stopping:
            for snapshot in self._run.snapshots():
                self.live = self._watcher.look(snapshot)
                yield self.live
        self.finishing = True
        result = self._run.result()
        if self._keep is not None:
            self._keep(result)
        if self.live is not None:
            self.live = self._watcher.look(self.live.snapshot, result.mixing)
        self.result, self.finishing = result, False
        return result


def start(purpose: str, data: Data, settings: Settings, keep: Keeper | None = None) -> Separation:
    """Begin a run in place of this purpose's last. ``keep`` gets each result, on the worker."""
    return Separation(purpose, data, settings, keep)


def find(purpose: str, data: Data) -> Separation | None:
    """This session's run of that purpose, if it is a run on ``data``."""
    job = sessions.current().jobs.get(purpose)
    return job.tag[1] if job is not None and job.tag[0] is data else None


def start_main() -> Separation:
    """Separate the current data with the current settings. The answer becomes `state.result`.

    A second click, while the same run is still going, changes nothing.
    """
    data, settings, store = state.data(), state.settings(), state.result_keeper()
    running = find_main()
    if running is not None and running.job.active and running.settings == settings:
        return running

    def keep(result: "Result") -> None:
        from pages.shared.review import review

        review(result, data)
        store(result)

    return start(MAIN, data, settings, keep)


def find_main() -> Separation | None:
    return find(MAIN, state.data())
