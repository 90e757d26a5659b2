"""A bounded, fair queue of work that is done a step at a time. It knows nothing of Streamlit.

Jobs are served in order of arrival. One that has had a turn of `TURN_SECONDS` goes to the back of
the line, and an owner's second job stands behind everybody's first.
"""

import itertools
import logging
import threading
import time
from collections import Counter
from collections.abc import Callable, Generator
from typing import Any, Literal

from icacore.errors import InputError

TURN_SECONDS = 8.0
QUICK_SECONDS = 1.0
MOST_JOBS = 200

Status = Literal["waiting", "running", "paused", "done", "failed", "cancelled"]
Steps = Generator[Any, None, Any]
Work = Callable[[], Steps]

_log = logging.getLogger(__name__)


class Job:
    """One generator on the queue.

    Attributes
    ----------
    progress : what it last yielded
    result : what it returned
    error : a plain sentence, if it failed
    tag : whatever its owner uses to tell what it was for
    """

    def __init__(self, queue: "Scheduler", owner: str, work: Work, tag: Any, quick: bool) -> None:
        self.owner = owner
        self.tag = tag
        self.progress: Any = None
        self.result: Any = None
        self.error: str | None = None
        self._queue = queue
        self._work: Work | None = work
        self._steps: Steps | None = None
        self._commands: list[Callable[[], object]] = []
        self._state: Status = "waiting"
        self._quick = quick
        self._ticket = 0
        self._served = 0.0
        self._step_began: float | None = None

    @property
    def active(self) -> bool:
        """Whether it is running or waiting to."""
        return self._state == "waiting"

    @property
    def status(self) -> Status:
        return "running" if self.active and not self.place else self._state

    @property
    def place(self) -> int:
        """Its place among the jobs that wait for a worker, from 1; 0 if it is not waiting."""
        return self._queue._place(self)

    @property
    def step_seconds(self) -> float:
        """How long its current step has lasted; 0 between steps."""
        began = self._step_began
        return 0.0 if began is None else time.perf_counter() - began

    def pause(self) -> None:
        """Give up the worker after the current step."""
        with self._queue._changed:
            if self.active:
                self._queue._leave(self, "paused")

    def resume(self) -> None:
        with self._queue._changed:
            if self._state == "paused":
                self._queue._join(self)

    def cancel(self) -> None:
        """End it for good and let go of what it holds."""
        with self._queue._changed:
            self._work = self._steps = self.progress = self.result = None
            self._commands = []
            self._queue._leave(self, "cancelled")

    def command(self, action: Callable[[], object]) -> None:
        """On the worker, between two steps, call ``action`` and then start the work afresh.

        The work must therefore keep its state outside its generator. A job that is paused, done or
        failed joins the queue again.
        """
        with self._queue._changed:
            if self._work is not None:
                self._commands.append(action)
                if not self.active:
                    self._queue._join(self)

    def wait(self, seconds: float) -> bool:
        """Block until it is no longer active, and say whether that happened in time."""
        with self._queue._changed:
            return self._queue._changed.wait_for(lambda: not self.active, seconds)


class Scheduler:
    """Runs jobs on a fixed number of threads.

    ``is_present`` says whether an owner is still there; the jobs of one who is not are passed over.
    """

    def __init__(self, n_workers: int, is_present: Callable[[str], bool] = lambda _: True) -> None:
        self.n_workers = n_workers
        self._is_present = is_present
        self._line: list[Job] = []
        self._tickets = itertools.count()
        self._changed = threading.Condition()
        for index in range(n_workers):
            threading.Thread(target=self._serve, name=f"worker-{index}", daemon=True).start()

    def submit(self, owner: str, work: Work, *, tag: Any = None, quick: bool = False) -> Job:
        """Queue ``work``. A ``quick`` job goes first for its first `QUICK_SECONDS`."""
        job = Job(self, owner, work, tag, quick)
        with self._changed:
            self._join(job)
        return job

    def _join(self, job: Job) -> None:
        if len(self._line) >= MOST_JOBS:
            job._state, job.error = "failed", "The server is full. Try again in a minute."
            return
        job._state, job.error = "waiting", None
        job._ticket, job._served = next(self._tickets), 0.0
        self._line.append(job)
        self._changed.notify_all()

    def _leave(self, job: Job, state: Status) -> None:
        if job.active:
            self._line.remove(job)
        job._state = state
        self._changed.notify_all()

    def _in_order(self) -> list[Job]:
        earlier: Counter[str] = Counter()
        ranks = {}
        for job in sorted(self._line, key=lambda job: (not job._quick, job._ticket)):
            if self._is_present(job.owner):
                ranks[job] = (not job._quick, earlier[job.owner], job._ticket)
                earlier[job.owner] += 1
        return sorted(ranks, key=ranks.__getitem__)

    def _place(self, job: Job) -> int:
        with self._changed:
            waiting = self._in_order()[self.n_workers :]
            return waiting.index(job) + 1 if job in waiting else 0

    def _serve(self) -> None:
        while True:
            self._step(self._take())

    def _take(self) -> Job:
        with self._changed:
            while True:
                job = next((job for job in self._in_order() if job._step_began is None), None)
                if job is not None:
                    job._step_began = time.perf_counter()
                    return job
                # Nothing announces an absent owner's return, so look again while any job waits.
                self._changed.wait(1.0 if self._line else None)

    def _step(self, job: Job) -> None:
        with self._changed:
            work, steps, commands = job._work, job._steps, job._commands
            job._commands = []
        ending: Status | None = None
        value = None
        try:
            if commands and steps is not None:
                steps.close()
            for action in commands:
                action()
            if work is not None:
                steps = work() if commands or steps is None else steps
                value = next(steps)
        except StopIteration as stop:
            ending, value = "done", stop.value
        except BaseException as error:  # Even SystemExit from a library must not cost a worker.
            ending, value = "failed", _explain(error)
        with self._changed:
            seconds, job._step_began = job.step_seconds, None
            if job._state != "cancelled":
                job._steps = None if ending else steps
                self._record(job, ending, value, seconds)
            self._changed.notify_all()

    def _record(self, job: Job, ending: Status | None, value: Any, seconds: float) -> None:
        job._served += seconds
        job._quick = job._quick and job._served < QUICK_SECONDS
        if job._served >= TURN_SECONDS:
            job._ticket, job._served = next(self._tickets), 0.0
        if ending is None:
            job.progress = value
        elif ending == "failed":
            job.error = value
            self._leave(job, ending)
        else:
            job.result = value
            if not job._commands:
                self._leave(job, ending)


def _explain(error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The server ran out of memory. Try a shorter recording, or fewer sources or chains."
    _log.error("A job failed.", exc_info=error)
    return (
        f"The computation failed unexpectedly ({type(error).__name__}); the server's log has the "
        "details. Your data is untouched: try again, perhaps with other settings."
    )
