"""Simulated data, from the paper's families of sources and a few that teach something."""

import streamlit as st

from icacore.simulate import FAMILIES, simulate
from pages.shared import state
from pages.shared.data import Data
from pages.shared.glossary import GLOSSARY

_MOST_SAMPLES = 200_000
_MOST_SOURCES = 16


def panel() -> None:
    """Draw the controls, and make what they describe the current data."""
    with st.container(horizontal=True):
        family = st.selectbox(
            "Sources",
            list(FAMILIES),
            index=list(FAMILIES).index("waves"),
            format_func=lambda name: FAMILIES[name].label,
            key="simulate-family",
            persist_state="session",
            width=220,
        )
        n_sources = st.number_input(
            "How many", 2, _MOST_SOURCES, 3, key="simulate-n", persist_state="session", width=150
        )
        n_samples = st.number_input(
            "Samples",
            100,
            _MOST_SAMPLES,
            2000,
            500,
            key="simulate-samples",
            persist_state="session",
            width=150,
        )
        noise = st.number_input(
            "Noise σ",
            0.0,
            10.0,
            0.01,
            0.01,
            "%g",
            help=GLOSSARY["noise"],
            key="simulate-noise",
            persist_state="session",
            width=150,
        )
        seed = st.number_input(
            "Seed",
            0,
            1_000_000,
            help=GLOSSARY["seed"],
            key="simulate-seed",
            persist_state="session",
            width=150,
        )

    def make() -> Data:
        truth = simulate(family, n_samples, n_sources, noise=noise, seed=seed)
        return Data(truth.recording, truth, "simulation", FAMILIES[family].summary)

    state.set_data(state.remember("simulation", (family, n_sources, n_samples, noise, seed), make))
