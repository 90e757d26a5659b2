"""The sliders, and what can be done with the settings once they are right."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import streamlit as st

from icacore.fit.priors import PRIORS
from icacore.fit.priors.choose import AUTO
from icacore.prepare.screen import thinned
from icacore.settings import DEGREES_OF_FREEDOM_RANGE, GAIN_RANGE, MOST_COMPONENTS
from pages.shared import separation, state
from pages.shared.glossary import GLOSSARY
from pages.tune_parts.lab import AUTO_TITLE, Lab, can_sample, describe, shape_options


def ladder(least: float, most: float, steps_a_decade: int) -> list[float]:
    """Round numbers at equal ratios, the stops of a logarithmic slider.

    >>> ladder(0.1, 10, 2)
    [0.1, 0.32, 1.0, 3.2, 10.0]
    """
    low, high = (round(steps_a_decade * math.log10(end)) for end in (least, most))
    return [float(f"{10 ** (step / steps_a_decade):.2g}") for step in range(low, high + 1)]


def nearest(stops: Sequence[float], value: float) -> float:
    return min(stops, key=lambda stop: abs(math.log(stop / value)))


GAINS = ladder(*GAIN_RANGE, 20)
# An option → its label, its stops, where it starts when it stops being learned, and its meaning.
_SLIDERS: dict[str, tuple[str, Sequence[float], float, str]] = {
    "gain": ("Gain β", GAINS, 1.0, GLOSSARY["gain"]),
    "degrees_of_freedom": (
        "Degrees of freedom",
        ladder(*DEGREES_OF_FREEDOM_RANGE, 10),
        4.0,
        GLOSSARY["degrees of freedom"],
    ),
    "source_scale": (
        "Scale",
        ladder(0.01, 100, 10),
        1.0,
        "The width of the prior. It trades off exactly against the size of the mixing weights, so "
        "EM does not feel it, and the sampler only through the prior on those weights.",
    ),
    "mixture_components": (
        "Gaussians in the mixture",
        range(2, MOST_COMPONENTS + 1),
        3,
        "More Gaussians can follow a more intricate density, and need more data.",
    ),
}
_LEARNED = {"degrees_of_freedom": "Learn the degrees of freedom", "source_scale": "Learn the scale"}
_NOISES = {"none": "None", "fixed": "Set it", "learn": "Learn it"}


def show(lab: Lab) -> None:
    prior = lab.choices["prior"]
    titles = {name: family.title for name, family in PRIORS.items()} | {AUTO: AUTO_TITLE}
    summary = "Picks a family for each source and fits its shape, as Separate does by default."
    st.selectbox(
        "Prior",
        list(titles),
        format_func=titles.__getitem__,
        help=GLOSSARY["prior"],
        filter_mode=None,
        **_bound(lab, "prior", prior),
    )
    st.caption(summary if prior == AUTO else PRIORS[prior].summary)
    with st.container():
        for name in shape_options(prior):
            _shape(lab, name)
    with st.container():
        if can_sample(lab.settings):
            _noise(lab)


def actions(lab: Lab) -> None:
    with st.container(horizontal=True, gap="xsmall"):
        st.button(
            "Pin",
            icon=":material/keep:",
            help="Keep this preview, to compare other settings with it by eye and ear.",
            on_click=lambda: setattr(lab, "pinned", lab.shown),
        )
        why = "Separate the whole recording with these settings, and download the sources."
        if lab.forced:
            why = "This recording's own model has no prior to set."
        if st.button(
            "Use in Separate",
            type="primary",
            icon=":material/call_split:",
            help=why,
            disabled=lab.forced,
        ):
            lab.carry_over()
            lab.hold_sampler()
            separation.start_main()
            st.switch_page("pages/separate.py")
    if lab.pinned is not None:
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.caption(f"**Pinned:** {describe(lab.pinned[0].settings)}")
            st.button("Unpin", type="tertiary", on_click=setattr, args=(lab, "pinned", None))


def _shape(lab: Lab, name: str) -> None:
    label, stops, start, meaning = _SLIDERS[name]
    value = lab.choices[name]
    if name in _LEARNED:
        st.toggle(
            _LEARNED[name],
            help=meaning,
            **_bound(lab, name, value is None, "learned", lambda on: None if on else start),
        )
    if value is not None:
        _slider(lab, name, label, stops, meaning)


def _noise(lab: Lab) -> None:
    noise = lab.choices["noise"]
    size = state.remember("lab data size", lab.data, lambda: _typical_size(lab))
    stops = ladder(1e-4 * size, size, 10)
    mode = "none" if noise is None else "learn" if noise == "learn" else "fixed"
    meanings = {"none": None, "learn": "learn", "fixed": nearest(stops, 0.01 * size)}
    st.segmented_control(
        "Noise",
        list(_NOISES),
        format_func=_NOISES.__getitem__,
        required=True,
        help=GLOSSARY["noise"],
        **_bound(lab, "noise", mode, "mode", meanings.get),
    )
    if mode == "fixed":
        typical = f"A channel's typical size is {size:.2g}."
        _slider(lab, "noise", "Noise σ, in the data's units", stops, typical)


def _typical_size(lab: Lab) -> float:
    return float(np.sqrt(thinned(lab.data.recording.data).var(axis=0).mean())) or 1.0


def _slider(lab: Lab, name: str, label: str, stops: Sequence[float], meaning: str) -> None:
    """A value that was typed on the Separate page is a stop too, until the slider leaves it."""
    value = lab.choices[name]
    st.select_slider(
        label,
        sorted({*(stop for stop in stops if f"{stop:g}" != f"{value:g}"), value}),
        format_func=lambda stop: f"{stop:g}",
        help=meaning,
        **_bound(lab, name, value),
    )


def _bound(
    lab: Lab,
    name: str,
    value: Any,
    part: str = "value",
    meaning: Callable[[Any], Any] | None = None,
) -> dict[str, Any]:
    """The arguments that make a widget show ``value`` and write its changes to the lab."""
    key = f"tune-{name}-{part}"
    # Setting it needlessly would pull a slider out of the hand that is dragging it.
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value

    def write() -> None:
        new = st.session_state[key]
        lab.change(**{name: meaning(new) if meaning else new})

    return {"key": key, "on_change": write}
