"""The lab laid out: controls that stay in view, beside what they change."""

import streamlit as st

from icacore.prepare.problem import Problem
from pages.shared import frame, state, text
from pages.shared.data import Data, sample, sample_titles
from pages.tune_parts import controls, follower, instant, lab, sweep

_STYLE = """<style>
@media (min-width: 641px) {
  [data-testid="stColumn"]:has(.st-key-tune-panel) {
    position: sticky; top: 4.2rem; align-self: flex-start;
    max-height: calc(100vh - 5rem); overflow-y: auto;
  }
}
.st-key-tune-panel { gap: 0.6rem; }
.st-key-tune-sampler-state { min-height: 2.6rem; }
</style>"""
_OTHER_MODELS = {
    "room": "This recording needs the room model, which learns each source's spectrogram",
    "panned": "This recording has more sources than channels, and the model for that learns its "
    "own description of them",
}


def show(data: Data) -> None:
    st.html(_STYLE)
    current = lab.current(data)
    job = instant.refit(current)
    run = current.previewer.run
    notice = st.container()
    if run is not None and run.problem.model != "instant":
        with notice:
            _no_prior_to_tune(data, run.problem)
        return
    if current.forced:
        with notice, st.container(horizontal=True, vertical_alignment="center"):
            st.warning("An instant mix is being fitted to data that is not one. Expect it to fail.")
            st.button("Undo", on_click=lab.force_instant, args=(data, False))
    left, right = st.columns([3, 7], gap="medium")
    with left, st.container(border=True, key="tune-panel"):
        controls.show(current)
        controls.actions(current)
    with right:
        with st.container(gap="xsmall"):
            instant.show(current, job)
        if current.shown is not None:
            with st.container(border=True):
                sweep.show(current)
            with st.container(border=True):
                follower.show(current)


def _no_prior_to_tune(data: Data, problem: Problem) -> None:
    why = f" {text.markdown(problem.reason)}" if problem.model == "room" else ""
    st.info(
        f"**There is no prior to tune here.** {_OTHER_MODELS[problem.model]}, so a prior "
        f"would change nothing.{why}",
        icon=":material/info:",
    )
    name, title = next(iter(sample_titles().items()))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            f"Tune on the {title.lower()} sample",
            type="primary",
            on_click=lambda: state.set_data(sample(name)),
        )
        st.button(
            "Fit an instant mix anyway",
            help="One source a channel and no delays. Hear for yourself that no prior rescues it.",
            on_click=lab.force_instant,
            args=(data, True),
        )
        frame.link("separate", "Separate it with its own model")
