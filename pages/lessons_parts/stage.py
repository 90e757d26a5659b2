"""What every lesson stands on: controls that live in the address, and work done on the queue."""

import functools
import threading
from collections.abc import Callable, Generator, Sequence
from typing import Any, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.shared import jobs, state
from pages.shared.glossary import GLOSSARY
from pages.shared.scheduler import Steps

Number = TypeVar("Number", int, float)
Answer = TypeVar("Answer")

LARGEST_SEED = 9999
_PATIENCE_SECONDS = 0.3
_MOST_ANSWERS = 16

# A lesson uses nobody's data, so a class that follows one link can share one computation. Each
# function keeps its own latest answers, so that cheap ones do not push costly ones out.
_answers: dict[object, dict[tuple[Any, ...], Any]] = {}
_lock = threading.Lock()


def controls() -> DeltaGenerator:
    """A row that wraps on a phone."""
    return st.container(key="lesson-controls", horizontal=True, vertical_alignment="center")


def slider(
    label: str, key: str, limits: tuple[Number, Number, Number], default: Number, **options: Any
) -> Number:
    """``limits`` are the lowest value, the highest and the step."""
    low, high, step = limits
    return st.slider(label, low, high, default, step, key=key, bind="query-params", **options)


def ladder(
    label: str, key: str, rungs: Sequence[Number], default: Number, **options: Any
) -> Number:
    """A slider over uneven values."""
    return st.select_slider(
        label, rungs, default, "{:g}".format, key=key, bind="query-params", **options
    )


def switch(label: str, key: str) -> bool:
    return st.toggle(label, key=key, bind="query-params")


def choice(label: str, key: str, names: Sequence[str], **options: Any) -> str:
    chosen = st.segmented_control(
        label, names, default=names[0], required=True, key=key, bind="query-params", **options
    )
    # An empty value in the address clears the choice, required or not.
    return chosen or names[0]


def seed() -> int:
    # A whole-number input raises on "seed=inf" in the address; this one falls back to its default.
    number = st.number_input(
        "Seed",
        min_value=0.0,
        max_value=float(LARGEST_SEED),
        step=1.0,
        format="%.0f",
        key="seed",
        bind="query-params",
        help=GLOSSARY["seed"],
        width=130,
    )
    return round(number)


def present(
    draw: Callable[[Answer], str],
    compute: Callable[..., Answer | Generator[Answer | None, None, Answer]],
    *arguments: Any,
    slot: str = "first",
) -> Answer | None:
    """Draw ``compute(*arguments)``, and under it the sentence that ``draw`` returns.

    A generator's answers are drawn as they come. Until there is one, the last picture stays up.
    Returns the latest finished answer. Two computations on one screen need a ``slot`` each.
    """
    tag = (compute, *arguments)
    job = jobs.ensure(f"lesson {slot}", tag, functools.partial(_work, *tag), quick=True)
    job.wait(_PATIENCE_SECONDS)
    finished: dict[object, Answer] = state.values().setdefault("lesson answers", {})

    def show() -> None:
        if job.result is not None:
            finished[compute] = job.result
        latest = job.progress if job.active and job.progress is not None else finished.get(compute)
        with st.container():
            reading = "" if latest is None else draw(latest)
        if job.result is None:
            jobs.show_status(job, "Computing…")
        else:
            with st.container(key=f"lesson-reading-{slot}"):
                st.markdown(reading)

    jobs.follow(job, show, key=f"lesson-{slot}")
    return finished.get(compute)


def _work(compute: Callable[..., Any], *arguments: Any) -> Steps:
    with _lock:
        known = _answers.setdefault(compute, {})
        answer = known.get(arguments)
    if answer is None:
        answer = compute(*arguments)
        if isinstance(answer, Generator):
            answer = yield from answer
    with _lock:
        known.pop(arguments, None)
        known[arguments] = answer
        if len(known) > _MOST_ANSWERS:
            del known[next(iter(known))]
    return answer
