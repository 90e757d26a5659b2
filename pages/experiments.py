"""The paper's experiments, rerun on the spot."""

import streamlit as st

from pages.shared import charts, frame

frame.page(
    "The paper's experiments",
    "Rerun the simulations of Datta, Ghosh and Polson, *Bayesian ICA with super-Gaussian Source "
    "Priors*.",
)
charts.preload()

# The heading is on screen while this imports the compiler.
with st.spinner("Loading the methods…"):
    from pages.experiments_parts import page

page.show()
