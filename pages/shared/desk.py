"""The listening desk: tracks that play on one clock, with mute, solo and level."""

import base64
import io
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import soundfile
import streamlit as st
from PIL import Image, ImageColor
from streamlit import runtime

from icacore.arrays import Array
from icacore.recording import Recording
from icacore.write import PLAYER_MIME, player_bytes
from pages.shared import decimate, palette, spectra, state
from pages.shared.data import Data
from pages.shared.frame import asset

MOST_CHANNELS = 8
_PEAKS = 700

_desk = st.components.v2.component("desk", js=asset("desk.js"), css=asset("desk.css"))


@dataclass(frozen=True, eq=False)
class Track:
    """One signal, encoded and drawn. Building one needs no ``st``, so a worker can do it.

    Attributes
    ----------
    note : a few words shown beside the name
    peaks : the lowest and highest value of each stretch as played, as signed bytes
    gain : what the signal was multiplied by to bring it to a comfortable level
    """

    name: str
    note: str
    colour: str
    rate: float
    seconds: float
    sound: bytes
    peaks: bytes
    spectrogram: bytes
    highest_frequency: float
    gain: float

    @classmethod
    def of(cls, name: str, signal: Array, rate: float, colour: str, note: str = "") -> Self:
        sound = player_bytes(signal, rate)
        played, _ = soundfile.read(io.BytesIO(sound), dtype="float32")
        _, low, high = decimate.envelope(played, played, _PEAKS)
        peaks = np.rint(127 * np.column_stack([low, high])).astype(np.int8).tobytes()
        _, frequencies, levels = spectra.spectrogram(signal, rate)
        gain = float(played.std() / (signal.std() or 1.0))
        seconds, picture = len(signal) / rate, _picture(levels)
        return cls(name, note, colour, rate, seconds, sound, peaks, picture, frequencies[-1], gain)


def channel_tracks(recording: Recording) -> list[Track]:
    """The first `MOST_CHANNELS` channels of an audio recording."""
    assert recording.sample_rate is not None
    names = recording.channel_names[:MOST_CHANNELS]
    return [
        Track.of(name, recording.data[:, index], recording.sample_rate, palette.NEUTRAL)
        for index, name in enumerate(names)
    ]


def mixture_tracks(data: Data, key: str = "main") -> list[Track]:
    """`channel_tracks`, kept until other data is asked for under the same key."""
    return state.remember(f"{key} mixture tracks", data, lambda: channel_tracks(data.recording))


def show(
    tracks: Sequence[Track],
    *,
    key: str,
    mixture: Sequence[Track] = (),
    identity: str = "",
    mixer: bool = True,
    spectrograms: bool = False,
    report: bool = False,
) -> list[float]:
    """Draw the desk. New tracks take over in mid-play for as long as ``identity`` is the same.

    Parameters
    ----------
    mixture : a recording's channels, which share the top lane
    mixer : whether tracks have mute, solo and level
    spectrograms : whether they are shown to begin with
    report : rerun when the remix changes, and return each track's gain in it; otherwise all 1
    """
    everything = [*mixture, *tracks]
    known = (st.session_state.get(key) or {}).get("gains") if report else None
    gains = _checked(known, len(tracks))
    described = [_describe(track, f"{key}.{index}") for index, track in enumerate(everything)]
    desk = {
        "identity": identity,
        "mixture": described[: len(mixture)],
        "tracks": described[len(mixture) :],
        "rate": everything[0].rate,
        "seconds": max(track.seconds for track in everything),
        "mixer": mixer,
        "spectrograms": spectrograms,
    }
    # As text, because Streamlit imports pandas to ask whether a list or a dictionary is a table.
    data = {"desk": json.dumps(desk), "gains": tuple(gains) if report else None}
    _desk(key=key, data=data, on_gains_change=lambda: None)
    return gains


def _checked(gains: Any, n_tracks: int) -> list[float]:
    """The browser's gains, unless they are for other tracks."""
    if isinstance(gains, list) and len(gains) == n_tracks:
        return [float(gain) for gain in gains]
    return [1.0] * n_tracks


def _describe(track: Track, place: str) -> dict[str, str]:
    return {
        "name": track.name,
        "note": track.note,
        "colour": track.colour,
        "url": _serve(track.sound, PLAYER_MIME, f"{place}.sound"),
        "spectrogram": _serve(track.spectrogram, "image/png", f"{place}.picture"),
        "highest": f"{track.highest_frequency / 1000:.2g}",
        "peaks": base64.b64encode(track.peaks).decode(),
    }


def _serve(content: bytes, mime: str, place: str) -> str:
    """An address for ``content``, which lasts until the page is next drawn without it."""
    return runtime.get_instance().media_file_mgr.add(content, mime, place).lstrip("/")


def _picture(levels: Any) -> bytes:
    stops = np.linspace(0, spectra.RANGE_DB, len(spectra.COLOURS))
    colours = np.array([ImageColor.getrgb(colour) for colour in spectra.COLOURS])
    table = np.column_stack([np.interp(np.arange(256), stops, part) for part in colours.T])
    image = Image.fromarray(np.ascontiguousarray(levels[::-1]))
    image.putpalette(table.astype(np.uint8).tobytes())
    image.save(file := io.BytesIO(), "png", compress_level=1)
    return file.getvalue()
