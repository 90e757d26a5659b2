"""Choosing the current data: a sample, an upload, a mix of clean clips, or a simulation."""

import streamlit as st

from pages.shared import mixer, simulator, state, text, upload
from pages.shared.data import Data, Origin, sample, sample_titles
from pages.shared.widgets import bound

ORIGINS: dict[Origin, str] = {
    "sample": "Sample",
    "upload": "Upload",
    "mixer": "Mix your own",
    "simulation": "Simulate",
}


def picker() -> Data:
    """Draw the whole picker, and return the data that is current afterwards."""
    origin = state.panel()
    with st.container(horizontal=True, vertical_alignment="center", key="picker"):
        st.segmented_control(
            "What to separate",
            list(ORIGINS),
            format_func=ORIGINS.__getitem__,
            required=True,
            label_visibility="collapsed",
            **bound("origin", origin, lambda new: state.turn_to(new or origin)),
        )
        if origin == "sample":
            _choose_sample()
    with st.container(key="picker-panel"):
        if origin == "upload":
            upload.panel()
        elif origin == "mixer":
            mixer.panel()
        elif origin == "simulation":
            simulator.panel()
        current = state.data()
        still = "" if current.origin == origin else "Still loaded: "
        st.container(key="current-data").markdown(still + describe(current))
    return current


def folded() -> Data:
    """The picker folded away under the current data's name, for a page that is about more."""
    current = state.data()
    with st.container(horizontal=True, vertical_alignment="center"):
        heading = st.empty()
        is_open = st.toggle("Change the data", key="picker-open")
    if is_open:
        with st.container(border=True):
            current = picker()
    heading.markdown(f"**{text.markdown(current.recording.name)}** &nbsp; :small[{current.facts}]")
    return current


def describe(data: Data) -> str:
    """A line of Markdown on what the data is."""
    name = text.markdown(data.recording.name or "Recording")
    return f"**{name}** &nbsp; :small[{data.facts}] &nbsp; {text.markdown(data.description)}"


def _choose_sample() -> None:
    titles = sample_titles()
    names = {title: name for name, title in titles.items()}
    current = names.get(state.data().recording.name)

    def choose(name: str | None) -> None:
        if name is not None:
            state.set_data(sample(name))

    st.selectbox(
        "Sample",
        list(titles),
        format_func=titles.__getitem__,
        label_visibility="collapsed",
        filter_mode=None,
        width=220,
        **bound("sample", current, choose),
    )
