"""Scrolling through time, and through more traces than fit on a screen."""

import math

import streamlit as st

from pages.shared.data import Data

_SECONDS = (0.05, 0.2, 1, 2, 5, 10, 20, 60, 300, 1800)
_SAMPLES = (100, 500, 2000, 10_000, 100_000)
_USUAL_SAMPLES = 2000
_USUAL_SECONDS = 10
_MOST_PAGE_BUTTONS = 5


def window(data: Data) -> slice:
    """The controls that move through the recording, and the rows that they point to."""
    rate, n_samples = data.recording.sample_rate, data.recording.n_samples
    pace = rate or 1
    spans = {round(seconds * pace): _named(seconds) for seconds in _SECONDS if pace >= 10}
    spans = spans or {n_rows: f"{n_rows:,} samples" for n_rows in _SAMPLES}
    spans = {n: name for n, name in spans.items() if 50 <= n < n_samples} | {n_samples: "All"}
    usual = round(_USUAL_SECONDS * pace) if pace >= 10 else _USUAL_SAMPLES
    with st.container(horizontal=True, vertical_alignment="bottom", key="scroll"):
        length = st.selectbox(
            "Stretch",
            list(spans),
            list(spans).index(usual if usual in spans else n_samples),
            spans.__getitem__,
            key=f"span-{data.key}",
            persist_state="session",
            filter_mode=None,
            width=150 if pace < 10 else 100,
        )
        start = _start(data, length)
    return slice(start, start + length)


def page(n_traces: int, n_shown: int, key: str) -> slice:
    """Page buttons if they are needed, and the traces of the chosen page."""
    n_pages = math.ceil(n_traces / n_shown)
    number = 1
    if n_pages > 1:
        width = 130 + 40 * min(n_pages, _MOST_PAGE_BUTTONS)
        number = st.pagination(
            n_pages, width=width, key=f"{key}-{n_shown}", persist_state="session"
        )
    return slice((number - 1) * n_shown, min(number * n_shown, n_traces))


def _start(data: Data, length: int) -> int:
    rate, spare = data.recording.sample_rate, data.recording.n_samples - length
    pace, key = rate or 1, f"start-{data.key}"
    step = 10.0 ** math.floor(math.log10(length / pace / 10))
    step = step if rate else max(step, 1.0)
    last = round(max(math.ceil(spare / pace / step), 1) * step, 9)
    # A slider forgets its value when its range changes, so each length has one of its own.
    own = f"{key}-{length}"
    previous = st.session_state.get(key, (own, 0.0))
    if previous[0] != own or own not in st.session_state:
        st.session_state[own] = min(previous[1], last)

    def move(stretches: int) -> None:
        moved = st.session_state[own] + stretches * length / pace
        st.session_state[own] = min(max(moved, 0.0), last)

    now = st.session_state[own] if spare else 0.0
    for label, icon, stretches, ended in (
        ("Earlier", "chevron_left", -1, now <= 0),
        ("Later", "chevron_right", 1, now >= last or not spare),
    ):
        st.button(
            label, icon=f":material/{icon}:", on_click=move, args=(stretches,), disabled=ended
        )
    title = f"Start ({'seconds' if rate else 'samples'})"
    value = st.slider(title, 0.0, last, step=step, format="%g", key=own, disabled=not spare)
    st.session_state[key] = own, value
    return min(round(value * pace), spare)


def _named(seconds: float) -> str:
    return f"{seconds:g} s" if seconds < 60 else f"{seconds / 60:g} min"
