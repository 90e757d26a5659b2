"""The recording and its sources, to hear or to see, and to download."""

from collections.abc import Callable
from functools import partial
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import numpy as np
import streamlit as st

from icacore.arrays import Array
from icacore.write import AUDIO_FORMATS, audio_bytes, safe_name, source_files, zip_bytes
from pages.shared import charts, desk, figures, frame, palette, state
from pages.shared.data import Data

if TYPE_CHECKING:
    from icacore.restore.result import Result

_MOST_TRACES = 12
_STRIP_HEIGHT = 46


def show(data: Data, result: "Result | None", key: str) -> None:
    if data.recording.is_audio:
        _listen(data, result, key)
    else:
        _look(data, result, key)


@st.fragment
def _listen(data: Data, result: "Result | None", key: str) -> None:
    tracks = []
    if result is not None:
        from pages.shared.review import review

        tracks = review(result, data).tracks
    mixture = desk.mixture_tracks(data, key)
    gains = desk.show(
        tracks,
        key=f"{key}-desk",
        mixture=mixture,
        identity=data.key,
        spectrograms=bool(tracks),
        report=True,
    )
    if result is not None:
        _audio_downloads(result, np.array(gains), np.array([track.gain for track in tracks]), key)


def _audio_downloads(result: "Result", gains: Array, levelling: Array, key: str) -> None:
    """Each file is made only when its button is pressed."""
    rate = result.recording.sample_rate or 0
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        format = st.segmented_control(
            "File format",
            AUDIO_FORMATS,
            default=AUDIO_FORMATS[0],
            required=True,
            format_func=str.upper,
            key=f"{key}-format",
            persist_state="session",
            label_visibility="collapsed",
        )

        def offer(label: str, stem: str, signal: Callable[[], Array], **options: Any) -> None:
            st.download_button(
                label,
                lambda: audio_bytes(signal(), rate, format),
                f"{stem}.{format}",
                f"audio/{format}",
                key=f"{key}-download-{stem}",
                on_click="ignore",
                icon=":material/download:",
                **options,
            )

        st.download_button(
            "All sources",
            lambda: zip_bytes(source_files(result, format)),
            f"{file_stem(result)}_sources.zip",
            "application/zip",
            key=f"{key}-download-all",
            on_click="ignore",
            icon=":material/folder_zip:",
        )
        for index, name in enumerate(figures.source_names(len(gains))):
            offer(name, f"source_{index + 1}", partial(_source, result, index))
        offer(
            "Remix",
            "remix",
            lambda: result.sources @ (gains * levelling),
            disabled=not gains.any(),
            help="The sources together as set on the desk: muted, soloed and at their levels.",
        )
        if result.recording.n_channels == 2:
            offer(
                "Stereo remix",
                "stereo_remix",
                partial(_in_place, result, gains),
                disabled=not gains.any(),
                help="The same, with each source at its original loudness and place.",
            )


def _source(result: "Result", index: int) -> Array:
    return result.sources[:, index]


def _in_place(result: "Result", gains: Array) -> Array:
    remix = np.zeros_like(result.recording.data)
    for index in np.flatnonzero(gains).tolist():
        remix += gains[index] * result.image(index)
    return remix


def _look(data: Data, result: "Result | None", key: str) -> None:
    columns = st.columns(1 if result is None else 2)
    with columns[0]:
        _stack(data, None, key)
    if result is None:
        return
    with columns[1]:
        _stack(data, result, key)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.download_button(
            "Sources as CSV",
            lambda: source_files(result, "csv")["sources.csv"],
            f"{file_stem(result)}_sources.csv",
            "text/csv",
            key=f"{key}-download-table",
            on_click="ignore",
            icon=":material/download:",
        )
        frame.link("clean", "Inspect and remove components in Clean signals")


def _stack(data: Data, result: "Result | None", key: str) -> None:
    """The result's sources, or without one the channels."""
    if result is None:
        title, signals, names = "Channels", data.recording.data, data.recording.channel_names
    else:
        title, signals, names = "Sources", result.sources, figures.source_names(result.n_sources)
    colours = None if result else [palette.NEUTRAL] * _MOST_TRACES
    key = f"{key}-{title.lower()}"
    n_shown = min(len(names), _MOST_TRACES)
    some = f" (the first {n_shown} of {len(names)})" if n_shown < len(names) else ""
    st.caption(f"**{title}{some}.** Drag to zoom; double-click to see it all.")
    rate = data.recording.sample_rate
    figure = state.remember(
        key,
        result or data,
        lambda: figures.stacked(signals[:, :n_shown], rate, names[:n_shown], colours),
    )
    charts.show(figure, key=key, height=60 + _STRIP_HEIGHT * n_shown, revision=data.key)


def file_stem(result: "Result") -> str:
    return PurePath(safe_name(result.recording.name)).stem
