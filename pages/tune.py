"""Tune the prior: move a slider, and see and hear what it does."""

import streamlit as st

from pages.shared import charts, frame, picker

frame.page(
    "Tune the prior",
    "Move a slider: EM answers at once, and the sampler follows with the full posterior.",
)
data = picker.folded()
charts.preload()

# The heading is on screen while this imports the compiler.
with st.spinner("Loading the priors…"):
    from pages.tune_parts import page

page.show(data)
