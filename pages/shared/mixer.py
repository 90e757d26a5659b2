"""Mixing clean clips, bundled or the user's own, with a chosen matrix and noise."""

import numpy as np
import streamlit as st

from icacore.arrays import Array
from icacore.errors import InputError
from icacore.prepare import checks
from icacore.prepare.screen import find_spikes, thinned
from icacore.prepare.whiten import principal_components, quantisation_steps
from icacore.read import Upload, load
from icacore.read.loading import distinct
from icacore.recording import Recording
from icacore.settings import Settings
from icacore.simulate import mix
from pages.shared import state, text
from pages.shared.data import Data, clip, clip_titles
from pages.shared.glossary import GLOSSARY
from pages.shared.widgets import kept, memory

MOST_CLIPS = 6
LONGEST_SECONDS = 180
_CLIP_LEVEL = 0.05
_NOISES = {"None": 0.0} | {f"−{down} dB": 10 ** (-down / 20) for down in range(60, 0, -10)}
_CLIPS_KEY = "mixer-clips"


def panel() -> None:
    """Draw the controls, and make what they describe the current data."""
    left, right = st.columns(2, gap="large")
    with left:
        clips = _choose_clips()
        level = st.select_slider(
            "Noise, beside the level of one clip",
            list(_NOISES),
            help=GLOSSARY["noise"],
            **kept("mixer-noise", "None"),
        )
    if len(clips) < 2:
        right.info("Choose at least two clips to mix.")
        return
    with right:
        mixing = _choose_matrix([recording.name for recording in clips])
    noise = _CLIP_LEVEL * _NOISES[level]
    tag = (clips, mixing.tolist(), noise)
    try:
        state.set_data(state.remember("mix", tag, lambda: mix_clips(clips, mixing, noise)))
    except InputError as error:
        st.error(text.markdown(str(error)), icon=":material/error:")


def turn_away_mono(recording: Recording) -> bool:
    """If the recording has less than two channels' worth, say why and return True.

    Mono audio comes with an offer to mix it with other clips.
    """
    rows = thinned(recording.data)
    rows = np.delete(rows, find_spikes(rows), axis=0)
    try:
        checks.require_shape(recording, Settings(n_sources=1))
        components = principal_components(rows - rows.mean(axis=0), quantisation_steps(rows))
        checks.require_variety(recording, components)
    except InputError as error:
        message = f"**{text.markdown(recording.name)}.** {text.markdown(str(error))}"
        st.warning(message, icon=":material/hearing_disabled:")
        if recording.is_audio and isinstance(error, checks.SingleChannelError):
            st.button("Mix it with other clips", on_click=_bring_to_mixer, args=(recording,))
        return True
    return False


def mix_clips(clips: list[Recording], mixing: Array, noise: float) -> Data:
    """Mono clips at one level and at the lowest of their rates, mixed."""
    rate = min(recording.sample_rate or 0 for recording in clips)
    signals = [_at_rate(recording, rate) for recording in clips]
    levelled = [_CLIP_LEVEL * (signal - signal.mean()) / (signal.std() or 1) for signal in signals]
    names = [recording.name for recording in clips]
    truth = mix(levelled, mixing, noise, rate, source_names=names)
    truth.recording.notes += [note for recording in clips for note in recording.notes]
    suggested = {} if mixing.shape[0] == len(clips) else {"n_sources": len(clips)}
    return Data(truth.recording, truth, "mixer", f"{', '.join(names)}.", suggested)


def _at_rate(recording: Recording, rate: float) -> Array:
    import soxr

    signal = recording.data[:, 0]
    same = recording.sample_rate == rate
    return signal if same else soxr.resample(signal, recording.sample_rate, rate)


def _shelf() -> dict[str, Recording]:
    """Every clip on offer, by name."""
    if "clips" not in state.values():
        state.values()["clips"] = {title: clip(name) for name, title in clip_titles().items()}
    shelf: dict[str, Recording] = state.values()["clips"]
    return shelf


def _shelve(recording: Recording) -> str:
    if not recording.is_audio or recording.sample_rate is None:
        raise InputError(f"'{recording.name}' is not audio. The mixer takes sound files.")
    name = distinct([*_shelf(), recording.name])[-1]
    kept = recording.data[: int(LONGEST_SECONDS * recording.sample_rate)]
    notes = [f"'{name}' was cut to {LONGEST_SECONDS} s."] if len(kept) < recording.n_samples else []
    if recording.n_channels > 1:
        notes.append(f"The channels of '{name}' were averaged into one clip.")
    _shelf()[name] = Recording(kept.mean(axis=1), recording.sample_rate, notes=notes, name=name)
    return name


def _bring_to_mixer(recording: Recording) -> None:
    memory()[_CLIPS_KEY] = [_shelve(recording), next(iter(_shelf()))]
    state.turn_to("mixer")


def _take_uploads(key: str) -> None:
    """Move uploaded clips to the shelf and into the mix, and empty the uploader."""
    added, errors = [], []
    for file in st.session_state[key]:
        try:
            added.append(_shelve(load(Upload(file.name, file.getvalue()))))
        except InputError as error:
            errors.append(str(error))
    if added:
        bundled = clip_titles().values()
        own = [name for name in memory()[_CLIPS_KEY] if name not in bundled] + added
        memory()[_CLIPS_KEY] = own[-MOST_CLIPS:] if own[1:] else [*own, next(iter(bundled))]
    state.values().update(clip_errors=errors, clip_uploads=key + "+")


def _choose_clips() -> list[Recording]:
    shelf = _shelf()
    names = st.multiselect(
        "Clips", list(shelf), max_selections=MOST_CLIPS, **kept(_CLIPS_KEY, list(shelf)[:2])
    )
    key = state.values().get("clip_uploads", "mixer-upload")
    st.file_uploader(
        "Add clips of your own, one sound in each",
        accept_multiple_files=True,
        key=key,
        on_change=_take_uploads,
        args=(key,),
    )
    for error in state.values().pop("clip_errors", []):
        st.error(text.markdown(error), icon=":material/error:")
    return [shelf[name] for name in names]


def _choose_matrix(names: list[str]) -> Array:
    n_clips = len(names)
    n_channels = st.slider(
        "Microphones",
        2,
        MOST_CLIPS,
        help="Fewer microphones than clips makes a panned mix, which separates less cleanly.",
        **kept(f"mixer-channels-{n_clips}", n_clips),
    )
    st.caption("How loudly each microphone (row) hears each clip", help=GLOSSARY["mixing matrix"])
    mixing = _spread(n_channels, n_clips)
    for channel in range(n_channels):
        with st.container(horizontal=True, wrap=False, gap="xsmall", key=f"mixer-row-{channel}"):
            for index, name in enumerate(names):
                key = f"mixer-{n_channels}-{n_clips}-{channel}-{index}"
                mixing[channel, index] = st.number_input(
                    text.markdown(name + (f" at microphone {channel + 1}" if channel else "")),
                    -10.0,
                    10.0,
                    step=0.1,
                    label_visibility="collapsed" if channel else "visible",
                    **kept(key, float(mixing[channel, index])),
                )
    return mixing


def _spread(n_channels: int, n_clips: int) -> Array:
    """Microphones and clips spaced along a line, each clip fading with distance."""
    distance = np.subtract.outer(np.linspace(0, 1, n_channels), np.linspace(0, 1, n_clips))
    fading = 0.6 if n_channels >= n_clips else 0.25
    return np.round(fading ** (np.abs(distance) * (n_channels - 1)), 2)
