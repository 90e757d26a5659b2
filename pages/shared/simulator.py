"""Simulated data, from the paper's families of sources and a few that teach something."""

from functools import partial

import streamlit as st

from icacore.simulate import FAMILIES, simulate
from pages.shared import state
from pages.shared.data import Data
from pages.shared.glossary import GLOSSARY
from pages.shared.widgets import kept

_MOST_SAMPLES = 200_000
_MOST_SOURCES = 16


def panel() -> None:
    """Draw the controls, and make what they describe the current data."""
    number = partial(st.number_input, width=150)
    with st.container(horizontal=True):
        family = st.selectbox(
            "Sources",
            list(FAMILIES),
            format_func=lambda name: FAMILIES[name].label,
            width=220,
            **kept("simulate-family", "waves"),
        )
        n_sources = number("How many", 2, _MOST_SOURCES, **kept("simulate-sources", 3))
        n_samples = number(
            "Samples", 100, _MOST_SAMPLES, step=500, **kept("simulate-samples", 2000)
        )
        noise = number(
            "Noise σ",
            0.0,
            10.0,
            format="%g",
            help=GLOSSARY["noise"],
            **kept("simulate-noise", 0.01),
        )
        seed = number("Seed", 0, 1_000_000, help=GLOSSARY["seed"], **kept("simulate-seed", 0))

    def make() -> Data:
        truth = simulate(family, n_samples, n_sources, noise=noise, seed=seed)
        return Data(truth.recording, truth, "simulation", FAMILIES[family].summary)

    state.set_data(state.remember("simulation", (family, n_sources, n_samples, noise, seed), make))
