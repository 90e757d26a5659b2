"""The settings panel. Every widget shows `state.settings` and writes straight back to it."""

from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from icacore.errors import InputError
from icacore.fit.methods import METHODS
from icacore.fit.priors import PRIORS, Prior
from icacore.fit.priors.choose import AUTO
from icacore.recording import Recording
from icacore.settings import DEGREES_OF_FREEDOM_RANGE, GAIN_RANGE, MOST_COMPONENTS, Settings
from pages.shared import charts, figures, state, text, widgets
from pages.shared.glossary import GLOSSARY

# One run must not take a shared server's memory. Python and the command line go further.
MOST_CHAINS = 8
MOST_ITERATIONS = 200_000
MOST_FITTED_SAMPLES = 500_000
MOST_PANNED_SOURCES = 6

_MIXINGS = {"auto": "Decide from the data", "instant": "Instant: no delays", "room": "Room: echoes"}
_DOMAINS = {"auto": "Automatic", "time": "Samples", "mdct": "MDCT coefficients"}
_STARTS = {"estimate": "Near a quick estimate", "random": "At random"}
_NOISES = {"auto": "Automatic", "learn": "Learn it", "fixed": "Fixed"}
_ALWAYS = {"method", "n_sources", "mixing", "iterations", "seed", "fit_range", "highpass"}
_WIDTH = 205


def applicable(settings: Settings, model: str | None) -> set[str]:
    """The options that the method reads under ``model``; None if the model is not yet known."""
    method = METHODS[settings.method]
    if model == "room":
        return _ALWAYS | {"frame_length", "room_bases", "reference_channel"}
    names = _ALWAYS | {"max_samples", "domain"}
    if settings.domain != "time" and (method.uses_prior or settings.domain == "mdct"):
        names.add("frame_length")
    if model == "panned":
        return names | {"chains", "burn_in", "thin"}
    if method.uses_prior:
        names |= {"prior", "start"}
        names.update(PRIORS[settings.prior].options if settings.prior != AUTO else ())
    if method.samples:
        names |= {"noise", "chains", "burn_in", "thin", "mixing_scale"}
    return names


def panel() -> None:
    """Every setting that applies to the current data, method and model."""
    recording, settings, model = state.data().recording, state.settings(), _model()
    shown = applicable(settings, model)
    if error := state.values().pop("settings error", None):
        st.error(text.markdown(f"That change was not made. {error}"), icon=":material/error:")
    with st.container(horizontal=True):
        most = max(recording.n_channels, MOST_PANNED_SOURCES * recording.is_audio)
        more = "More than there are channels selects the model of panned sources."
        _number("n_sources", "Number of sources", 1, most, more)
        if recording.sample_rate and METHODS[settings.method].any_model:
            _choice("mixing", "Mixing model", _MIXINGS, GLOSSARY["mixing model"])
        if "noise" in shown:
            _noise(recording)
    plot = None
    if "prior" in shown:
        plot = _prior(shown)
    elif model in ("room", "panned"):
        st.caption(f"The {model} model learns its own description of the sources and the noise.")
    _fit_range(recording)
    if st.toggle("Advanced settings", key="advanced", persist_state="session"):
        _advanced(recording, shown)
    defaults = Settings(**state.data().suggested)
    st.button(
        "Reset to the defaults",
        icon=":material/restart_alt:",
        type="tertiary",
        disabled=settings == defaults,
        on_click=state.set_settings,
        args=(defaults,),
    )
    if plot is not None:
        _plot_priors(plot)


def _model() -> str | None:
    settings, result = state.settings(), state.result()
    if settings.mixing == "room":
        return "room"
    if (settings.n_sources or 0) > state.data().recording.n_channels:
        return "panned"
    chose_room = result is not None and result.model == "room" and result.settings.mixing == "auto"
    if settings.mixing == "auto" and chose_room and METHODS[settings.method].any_model:
        return "room"
    return "instant" if settings.mixing == "instant" else None


def _offered_priors() -> dict[str, Prior]:
    settings = state.settings()
    return {
        name: family.from_settings(settings)
        for name, family in PRIORS.items()
        if _suits(name, settings.method) or name == settings.prior
    }


def _prior(shown: set[str]) -> DeltaGenerator:
    """Draw the prior's settings, and return the place beside them for its plot."""
    settings, offered = state.settings(), _offered_priors()
    left, right = st.columns([2, 3], gap="large")
    with left:
        titles = {AUTO: "Learn each source's shape"} | {n: p.title for n, p in offered.items()}
        _choice("prior", "Prior", titles, GLOSSARY["prior"], width="stretch")
        chosen = offered.get(settings.prior)
        st.caption(
            chosen.summary
            if chosen
            else "Picks a family for each source, heavy-tailed or not, and fits its shape."
        )
        if "gain" in shown:
            _number("gain", "Gain β", *GAIN_RANGE, GLOSSARY["gain"], step=0.25)
        if "degrees_of_freedom" in shown:
            meaning = GLOSSARY["degrees of freedom"]
            _number("degrees_of_freedom", "Degrees of freedom", *DEGREES_OF_FREEDOM_RANGE, meaning)
        if "source_scale" in shown:
            _number("source_scale", "Scale", 1e-3, 1e3, "The width of the prior's peak.")
        if "mixture_components" in shown:
            _number("mixture_components", "Gaussians in the mixture", 2, MOST_COMPONENTS)
    return right


def _plot_priors(place: DeltaGenerator) -> None:
    offered, chosen = _offered_priors(), state.settings().prior
    drawn = offered.values() if chosen == AUTO else [offered[chosen]]
    with place:
        with st.spinner("Compiling the priors for this computer, once…"):
            figure = figures.prior_shapes({prior.title: prior for prior in drawn})
        figure["layout"]["legend"] = {"orientation": "v", "x": 1, "yanchor": "top"}
        figure["layout"]["margin"] = {"t": 8}
        charts.show(figure, key="prior-shape", height=230)


def _suits(prior: str, method: str) -> bool:
    return not METHODS[method].samples or PRIORS[prior]().proper


def _noise(recording: Recording) -> None:
    noise = state.settings().noise
    mode = "auto" if noise is None else "learn" if noise == "learn" else "fixed"
    small = float(f"{0.01 * recording.data[:100_000].std(axis=0).min() or 0.01:.2g}")
    meanings = {"auto": None, "learn": "learn", "fixed": small}
    st.selectbox(
        "Noise",
        list(_NOISES),
        format_func=_NOISES.__getitem__,
        help=GLOSSARY["noise"],
        width=_WIDTH,
        **_bound("noise-mode", mode, lambda choice: {"noise": meanings[choice]}),
    )
    if mode == "fixed":
        _number("noise", "Noise σ, in the data's units", 0.0, None, step=small)


def _fit_range(recording: Recording) -> None:
    rate = recording.sample_rate
    whole = (0.0, recording.n_samples / (rate or 1))
    st.slider(
        f"Stretch to fit on ({'seconds' if rate else 'samples'})",
        *whole,
        step=float(f"{whole[1] / 500:.0e}") if rate else 1.0,
        format="%g",
        help="The model is learned from this stretch, and then separates the whole recording.",
        **_bound(
            f"fit_range-{state.data().key}",
            tuple(min(end, whole[1]) for end in state.settings().fit_range or whole),
            lambda ends: {"fit_range": None if tuple(ends) == whole else ends},
        ),
    )


def _advanced(recording: Recording, shown: set[str]) -> None:
    labels = {name: method.label for name, method in METHODS.items()}
    with st.container(horizontal=True):
        _choice("method", "Method", labels, METHODS[state.settings().method].summary)
        stops = "For each chain, burn-in included. Automatic stops once the run has converged."
        _number("iterations", "Iterations", 1, MOST_ITERATIONS, stops, step=100)
        if "burn_in" in shown:
            _number("burn_in", "Burn-in", 0, MOST_ITERATIONS, GLOSSARY["burn-in"], step=50)
        if "chains" in shown:
            _number("chains", "Chains", 1, MOST_CHAINS, GLOSSARY["chain"])
        if "thin" in shown:
            _number("thin", "Keep one draw in", 1, 1000, GLOSSARY["thinning"])
        if "start" in shown:
            _choice("start", "Start", _STARTS, "A random start is slower, and more fun to watch.")
        _number("seed", "Seed", 0, 2**31, GLOSSARY["seed"])
        if "domain" in shown:
            _choice("domain", "Fit on", _DOMAINS, GLOSSARY["domain"])
        if "frame_length" in shown and (recording.is_audio or state.settings().domain == "mdct"):
            frames = "Longer frames resolve pitch and longer echoes; shorter ones, quick changes."
            _number("frame_length", "Frame length (samples)", 32, 65_536, frames, step=256)
        if "max_samples" in shown:
            subset = "A longer recording is fitted on a random subset, and separated in full."
            _number("max_samples", "Most samples to fit", 100, MOST_FITTED_SAMPLES, subset, 5000)
        if "mixing_scale" in shown:
            scale = "The prior standard deviation of each mixing weight, in the data's units."
            _number("mixing_scale", "Prior scale of the mixing", 0.0, None, scale)
        if recording.sample_rate:
            drift = "Slower changes are ignored by the fit, and kept in the sources."
            _number("highpass", "High-pass (Hz)", 0.0, float(recording.sample_rate) / 2, drift)
        if "room_bases" in shown:
            rank = "Patterns in each source's spectrogram; 0 gives each frame a single loudness."
            _number("room_bases", "Spectral patterns", 0, 64, rank)
        if "reference_channel" in shown:
            names = dict(enumerate(recording.channel_names))
            _choice("reference_channel", "As heard at", names, "The microphone to project back to.")


def _choice(
    name: str, label: str, titles: Mapping[Any, str], meaning: str, width: Any = _WIDTH
) -> None:
    st.selectbox(
        label,
        list(titles),
        format_func=titles.__getitem__,
        help=meaning,
        width=width,
        filter_mode=None,
        **_bound(name, getattr(state.settings(), name)),
    )


def _number(
    name: str,
    label: str,
    least: float,
    most: float | None,
    meaning: str | None = None,
    step: float | None = None,
) -> None:
    """A number that can be cleared, which brings back the option's default."""
    value, default = getattr(state.settings(), name), getattr(Settings, name)
    if name == "seed" and value >= 2**53:
        value = None  # A browser cannot hold it, though a reopened run can.
    st.number_input(
        label,
        least,
        most if most is None or value is None else max(most, value),
        None,
        step or type(least)(1),
        "%g" if isinstance(least, float) else None,
        placeholder="Automatic" if default is None else None,
        help=meaning,
        width=_WIDTH,
        **_bound(name, value, lambda new: {name: default if new is None else new}),
    )


def _bound(
    name: str, value: Any, to_options: Callable[[Any], dict[str, Any]] | None = None
) -> dict[str, Any]:
    """The arguments that make a widget show ``value`` and write its changes to the settings."""

    def write(new: Any) -> None:
        try:
            _change(to_options(new) if to_options else {name: new})
        except InputError as error:
            state.values()["settings error"] = str(error)

    return widgets.bound(f"setting-{name}", value, write)


def _change(options: dict[str, Any]) -> None:
    """Apply ``options``, and reset whatever they hide, which could not be corrected otherwise."""
    settings = replace(state.settings(), **options)
    if "method" in options:
        if settings.prior != AUTO and not _suits(settings.prior, settings.method):
            settings = replace(settings, prior=AUTO)
        if not METHODS[settings.method].any_model:
            settings = replace(settings, mixing="auto")
    state.set_settings(settings)
    shown = applicable(settings, _model())
    hidden = {
        option.name: option.default for option in fields(settings) if option.name not in shown
    }
    state.change_settings(**hidden)
