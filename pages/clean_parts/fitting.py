"""Before the fit: suitable data, the high-pass, and the number of components from a scree plot."""

import math
from dataclasses import replace

import numpy as np
import streamlit as st

from icacore.arrays import Array
from icacore.recording import Recording
from icacore.settings import Settings
from pages.clean_parts import plots
from pages.shared import charts, jobs, separation, state, text
from pages.shared.data import Data, sample

_SAMPLES_A_WEIGHT = 20
_SCREE = "scree"
_HIGHPASS = (
    "Slow drift misleads the fit, and 1 Hz is usual for EEG. Only the fit sees the filter: the "
    "components and the cleaned recording keep every frequency."
)
_COMPONENTS = (
    "The fit keeps this many of the largest principal components. Fewer is quicker and needs less "
    "data. What is left out stays in the cleaned recording, untouched."
)


def offer_signals(data: Data) -> bool:
    """Point from audio to something that suits this page. True if the user wants it anyway."""
    st.info(
        "The current data is audio, and this page is made for signals from electrodes and other "
        "sensors. Try it on a pregnant woman's simulated ECG, or bring a file of your own.",
        icon=":material/monitor_heart:",
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "Open the ECG sample",
            type="secondary" if st.session_state.get(f"anyway-{data.key}") else "primary",
            on_click=lambda: state.set_data(sample("ecg")),
        )
        st.button("Upload an EDF or a table", icon=":material/upload:", on_click=_turn_to_upload)
        return st.toggle("Use this audio anyway", key=f"anyway-{data.key}", persist_state="session")


def action(data: Data) -> bool:
    """The page's one primary button. Returns whether the fit's settings are to be shown."""
    key = f"fit-settings-{data.key}"
    st.session_state.setdefault(key, state.result() is None and not is_going())

    def start() -> None:
        st.session_state[key] = False
        if data.recording.is_audio or state.settings().mixing == "room":
            state.change_settings(mixing="instant")
        if (state.settings().n_sources or 0) > data.recording.n_channels:
            state.change_settings(n_sources=None)
        separation.start_main()

    st.button("Find components", type="primary", icon=":material/call_split:", on_click=start)
    return st.toggle("Fit settings", key=key, persist_state="session")


def is_going() -> bool:
    run = separation.find_main()
    return run is not None and (run.job.active or run.job.status == "paused")


def settings(data: Data) -> None:
    with st.container(border=True):
        left, right = st.columns([2, 3], gap="large")
    with left:
        _highpass(data)
        with st.container(key="part-scree-status"):
            shares = _scree(data)
        if shares is None:
            return
        n_kept = _number_of_components(data, len(shares))
        st.caption(_advice(data.recording, shares, n_kept))
    with right:
        st.caption("**Scree plot.** Where the points level off, what is left is mostly noise.")
        charts.show(plots.scree(shares, n_kept), key="scree-plot", height=200, revision=data.key)


def _turn_to_upload() -> None:
    st.session_state["picker-open"] = True
    state.turn_to("upload")


def _highpass(data: Data) -> None:
    rate, key = data.recording.sample_rate, f"highpass-{data.key}"
    _show(key, state.settings().highpass)
    st.number_input(
        "High-pass for the fit (Hz)",
        0.0,
        None,
        None,
        0.5,
        "%g",
        key=key,
        placeholder="Off; try 1 for EEG" if rate else "Needs the sample rate: give it under Upload",
        disabled=rate is None,
        help=_HIGHPASS,
        on_change=lambda: state.change_settings(highpass=st.session_state[key] or None),
    )


def _number_of_components(data: Data, rank: int) -> int:
    key = f"components-{data.key}-{rank}"
    _show(key, min(state.settings().n_sources or rank, rank))

    def write() -> None:
        chosen = st.session_state[key]
        state.change_settings(n_sources=None if chosen == rank else chosen)

    return st.slider("Number of components", 1, rank, key=key, help=_COMPONENTS, on_change=write)


def _show(key: str, value: float | None) -> None:
    """Make a widget show a setting. Writing a value that it has would undo a click on its way."""
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value


def _scree(data: Data) -> Array | None:
    """The principal components' shares. The last ones stand in while new ones are worked out."""
    seen = replace(state.settings(), n_sources=None)
    job = jobs.ensure(_SCREE, (data, seen), jobs.once(_shares, data.recording, seen), quick=True)
    if not job.wait(0.4) or job.error:
        jobs.follow(job, lambda: jobs.show_status(job, "Measuring the channels…"), key=_SCREE)
    latest: list[Array] = state.remember(_SCREE, data.key, list)
    if job.result is not None:
        latest[:] = [job.result]
    return latest[0] if latest else None


def _shares(recording: Recording, seen: Settings) -> Array:
    from icacore.summarise.components import scree

    return scree(recording, seen)


def _advice(recording: Recording, shares: Array, n_kept: int) -> str:
    held = np.cumsum(shares)
    sentences = [f"Keeping {n_kept} of {len(shares)} holds {held[n_kept - 1]:.1%} of the variance"]
    enough = int(np.searchsorted(held, 0.99)) + 1
    if enough not in (n_kept, len(shares)):
        sentences[0] += f"; 99% takes {enough}"
    if len(shares) < recording.n_channels:
        sentences.append(f"The {recording.n_channels} channels have rank {len(shares)}")
    supported = math.isqrt(recording.n_samples // _SAMPLES_A_WEIGHT)
    if 2 <= supported < n_kept:
        samples = text.count(recording.n_samples, "sample")
        sentences.append(
            f"The {samples} pin down about {supported}, so the smaller ones may be spurious"
        )
    return ". ".join(sentences) + "."
