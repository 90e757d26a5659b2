"""The channels as stacked traces, before and after the ticked components are removed."""

from typing import TYPE_CHECKING

import numpy as np
import streamlit as st

from icacore.arrays import Array, Indices
from icacore.recording import Recording
from pages.clean_parts import plots, scrolling
from pages.clean_parts.inspection import Inspection
from pages.shared import charts, palette, state, text
from pages.shared.data import Data

if TYPE_CHECKING:
    from icacore.restore.result import Result

_PAGE_SIZES = (8, 16, 32, 64)
_GAINS = (0.25, 0.5, 1, 2, 4, 8, 16)
_VIEWS = ("Both", "Before", "After", "Removed")
_STACK_HEIGHT = 520
_ROW_HEIGHTS = (20, 110)
_ROWS_MEASURED = 4000
_ROUND_NUMBERS = np.array([1, 2, 5, 10])
_REMOVED = palette.source(4)


def show(
    data: Data, rows: slice, result: "Result | None" = None, inspection: Inspection | None = None
) -> None:
    """The recording, and what is left of it if anything is ticked."""
    recording = data.recording
    is_cleaned = inspection is not None and bool(inspection.ticked)
    lost = inspection.shares_lost() if inspection is not None and is_cleaned else None
    with st.container(horizontal=True, vertical_alignment="center"):
        view, gain, page = _controls(data, lost)
        caption = st.container(key="clean-scale")
    before = recording.data[rows, page]
    names = [recording.channel_names[channel] for channel in page]
    layers = [plots.Layer(before, [palette.NEUTRAL] * len(names))]
    if result is not None and inspection is not None and is_cleaned:
        removed = inspection.removed(result.sources[rows], page)
        after = plots.Layer(before - removed, [plots.AFTER] * len(names), ", after")
        layers = {
            "Both": [*layers, after],
            "Before": layers,
            "After": [after],
            "Removed": [plots.Layer(removed, [_REMOVED] * len(names), ", removed")],
        }[view]
    spacing = state.remember("row spacing", data.key, lambda: row_spacing(recording)) / gain
    if not is_cleaned:
        key = "" if inspection is None else "Nothing is ticked, so nothing has changed. "
    else:
        key = "**Grey is before, and blue is after.** " if view == "Both" else ""
    caption.caption(f"{key}{_scale(recording, spacing)} Drag to zoom, and double-click to go back.")
    figure = plots.stack(layers, names, spacing[page], recording.sample_rate, rows.start)
    height = int(np.clip(_STACK_HEIGHT // len(names), *_ROW_HEIGHTS)) * len(names)
    revision = f"{data.key} {rows} {page}"
    charts.show(figure, key="channel-traces", height=height + plots.AXIS_HEIGHT, revision=revision)
    if result is not None and inspection is not None and is_cleaned:
        _effect(result, inspection)


def row_spacing(recording: Recording) -> Array:
    """How much of each channel's units a row stands for: the same for all, if they are alike."""
    rows = recording.data[:: (recording.n_samples // _ROWS_MEASURED) | 1]
    sizes = np.diff(np.quantile(rows, [0.002, 0.998], axis=0), axis=0)[0]
    usual = float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0
    sizes[sizes == 0] = usual
    is_alike = np.mean(np.abs(np.log10(sizes / usual)) < 1) >= 0.9
    if len(set(recording.units)) == 1 and is_alike:
        sizes[:] = usual if recording.n_channels > _PAGE_SIZES[0] else sizes.max()
    decades = 10 ** np.floor(np.log10(sizes))
    return decades * _ROUND_NUMBERS[np.searchsorted(_ROUND_NUMBERS, (sizes / decades).clip(1, 10))]


def _controls(data: Data, lost: Array | None) -> tuple[str, float, Indices]:
    """The view, the gain and the channels to draw. ``lost`` is None if nothing is removed."""
    n_channels, view, n_shown = data.recording.n_channels, _VIEWS[0], _PAGE_SIZES[1]
    if lost is not None:
        view = st.segmented_control(
            "Show",
            _VIEWS,
            default=view,
            required=True,
            key="channel-view",
            persist_state="session",
            label_visibility="collapsed",
        )
    gain = st.selectbox(
        "Height of the traces",
        _GAINS,
        _GAINS.index(1),
        "Height ×{:g}".format,
        key=f"gain-{data.key}",
        persist_state="session",
        label_visibility="collapsed",
        filter_mode=None,
        width=145,
    )
    if n_channels > n_shown:
        n_shown = st.selectbox(
            "Channels a page",
            _PAGE_SIZES,
            _PAGE_SIZES.index(n_shown),
            "{} channels".format,
            key="channels-a-page",
            persist_state="session",
            label_visibility="collapsed",
            filter_mode=None,
            width=145,
        )
    page, order = (
        scrolling.page(n_channels, n_shown, f"channel-page-{data.key}"),
        np.arange(n_channels),
    )
    can_sort = lost is not None and n_channels > n_shown
    if can_sort and st.toggle("Most changed first", True, key="by-change", persist_state="session"):
        order = np.argsort(-np.asarray(lost), kind="stable")
    return view, gain, order[page]


def _scale(recording: Recording, spacing: Array) -> str:
    if np.ptp(spacing) or len(set(recording.units)) > 1:
        return "Each channel has a scale of its own; hover for its values."
    return text.markdown(f"Rows are {spacing[0]:g} {recording.units[0]} apart.")


def _effect(result: "Result", inspection: Inspection) -> None:
    """Over the whole recording: how much each channel lost, and at which frequencies."""
    from icacore.summarise.components import spectrum

    recording, lost = result.recording, inspection.shares_lost()
    names, rate = recording.channel_names, recording.sample_rate
    left, right = st.columns(2, gap="large")
    with left:
        st.caption(
            "**What each channel loses.** A channel far from the artefact should lose little."
        )
        figure = plots.bars(100 * lost, names, "Variance removed (%)", _REMOVED)
        charts.show(figure, key="variance-removed", height=250, revision=inspection.key)
    with right:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption("**Spectrum** of", width="content")
            chosen = st.selectbox(
                "Channel for the spectrum",
                range(len(names)),
                None,
                lambda index: f"{index + 1}: {names[index]}",
                placeholder=f"The most changed: {names[lost.argmax()]}",
                key=f"spectrum-channel-{inspection.key}",
                label_visibility="collapsed",
            )
        channel = int(lost.argmax()) if chosen is None else chosen

        def compare() -> charts.Figure:
            values = recording.data[:, channel]
            removed = inspection.removed(result.sources, np.array([channel]))[:, 0]
            frequencies, power = spectrum(values, rate)
            after = spectrum(values - removed, rate)[1]
            curves = {"Before": (power, palette.NEUTRAL), "After": (after, plots.AFTER)}
            return plots.spectra(frequencies, curves, rate)

        tag = (inspection.key, inspection.ticked, channel)
        figure = state.remember("channel spectrum", tag, compare)
        charts.show(
            figure, key="channel-spectrum", height=232, revision=f"{inspection.key} {channel}"
        )
