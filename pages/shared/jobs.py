"""The one queue that all heavy work of all sessions goes through, as a page sees it.

Work is a function that returns a generator: what it yields is progress, and what it returns is the
result. It runs on a worker thread, so it must never touch ``st`` or the session's state.
"""

import os
from collections.abc import Callable
from typing import Any

import streamlit as st

from pages.shared import sessions, warm_up
from pages.shared.scheduler import Job, Scheduler, Steps, Work
from pages.shared.text import markdown

POLL_SECONDS = 0.3
# Every poll costs the server a script run, so those far back in the queue ask less often.
_POLL_SECONDS_BEYOND_PLACE = {6: 3.0, 2: 1.0}
_LONG_STEP_SECONDS = 1.0

# A run spreads its chains over the cores, so few workers fill them. With two, one long step does
# not hold up everybody else.
_queue = Scheduler(max(2, (os.cpu_count() or 1) // 4), sessions.is_present)


def submit(purpose: str, work: Work, *, tag: Any = None, quick: bool = False) -> Job:
    """Queue ``work``, cancelling this session's earlier job of the same purpose.

    A ``quick`` job, such as the answer to a slider, goes ahead of the others for its first second.
    """
    session = sessions.current()
    cancel(purpose)
    warm_up.start()
    session.jobs[purpose] = _queue.submit(session.identifier, work, tag=tag, quick=quick)
    return session.jobs[purpose]


def find(purpose: str, tag: Any = None) -> Job | None:
    """This session's job of that purpose, if it has one and it was submitted with an equal tag."""
    job = sessions.current().jobs.get(purpose)
    return job if job is not None and job.tag == tag else None


def ensure(purpose: str, tag: Any, work: Work, *, quick: bool = False) -> Job:
    """The job for ``tag``, which is submitted unless it is already there."""
    return find(purpose, tag) or submit(purpose, work, tag=tag, quick=quick)


def cancel(purpose: str) -> None:
    if (job := sessions.current().jobs.pop(purpose, None)) is not None:
        job.cancel()


def once(function: Callable[..., Any], *arguments: Any, **options: Any) -> Work:
    """A plain call as work of a single step."""

    def work() -> Steps:
        yield from ()
        return function(*arguments, **options)

    return work


def hold_up(job: Job) -> str | None:
    """A sentence on why an active job is not moving, if there is a reason."""
    if place := job.place:
        return f"The server is busy with other runs. You are number {place} in the queue."
    if job.step_seconds > _LONG_STEP_SECONDS and warm_up.is_compiling():
        return (
            "Compiling for this computer. This happens once and takes up to half a minute; later "
            "runs start at once."
        )
    return None


def follow(job: Job, draw: Callable[[], object], *, key: str) -> None:
    """Call ``draw`` now and a few times a second while the job is active, then rerun the page.

    ``draw`` runs in a fragment, so keep players out of it. Read the job's outcome after this call:
    read before it, an outcome that arrives in between would never be shown.
    """

    def stage() -> tuple[float | None, str, int]:
        return _interval(job), "active" if job.active else job.status, id(job.result)

    drawn_at = stage()

    def poll() -> None:
        if stage() != drawn_at:
            st.rerun()
        draw()

    with st.container(key=f"follow-{key}"):
        st.fragment(poll, run_every=drawn_at[0])()


def show_status(job: Job, working: str = "Working…") -> None:
    """One line: the job's error, its place in the queue, or ``working`` while it is active."""
    if job.error:
        st.error(markdown(job.error), icon=":material/error:")
    elif job.active:
        st.caption(hold_up(job) or working)


def _interval(job: Job) -> float | None:
    if not job.active:
        return None
    place = job.place
    slower = (seconds for least, seconds in _POLL_SECONDS_BEYOND_PLACE.items() if place > least)
    return next(slower, POLL_SECONDS)
