"""The components: stacked traces with a box to tick beside each, one in detail, and a table."""

from typing import TYPE_CHECKING

import numpy as np
import streamlit as st

from pages.clean_parts import plots, scalp, scrolling
from pages.clean_parts.inspection import Inspection
from pages.shared import charts, palette, text
from pages.shared.glossary import GLOSSARY

if TYPE_CHECKING:
    from icacore.restore.result import Result

_A_PAGE = 12
_STACK_HEIGHT = 552
_TALLEST_ROW = 120
_LEAST_SPACING = 7.0  # standard deviations
_SKETCH_POINTS = 80
_SHORT = {"blinks": "Blinks?", "heartbeat": "Heart?", "mains hum": "Hum?", "drift": "Drift?"}
_WEIGHTS = "What the component adds to each channel when it stands at one standard deviation."


def show(result: "Result", inspection: Inspection, rows: slice) -> None:
    with st.container(horizontal=True, gap="medium"):
        with st.container(key="clean-stack"):
            _stack(result, inspection, rows)
        with st.container(key="clean-detail", border=True, gap="xsmall"):
            _detail(result, inspection)


def table(result: "Result", inspection: Inspection) -> None:
    profiles = inspection.profiles
    columns = {
        "Component": np.arange(1, len(profiles) + 1),
        "Removed": ["yes" * (index in inspection.ticked) for index in range(len(profiles))],
        "Looks like": [profile.hint.artefact if profile.hint else "" for profile in profiles],
        "Share of variance": 100 * result.variance_share,
        "Kurtosis": [profile.kurtosis for profile in profiles],
        **({} if result.reliability is None else {"Reliability": result.reliability}),
        "Spectrum": [plots.sketch(profile.power, _SKETCH_POINTS) for profile in profiles],
    }
    number = st.column_config.NumberColumn
    st.caption("Click a heading to sort. Artefacts tend to have a high kurtosis or a sharp peak.")
    st.dataframe(
        columns,
        hide_index=True,
        column_config={
            "Looks like": st.column_config.TextColumn(help="A heuristic, which can be wrong."),
            "Share of variance": number(format="%.2f%%", help=GLOSSARY["variance share"]),
            "Kurtosis": number(format="%.1f", help=GLOSSARY["kurtosis"]),
            "Reliability": number(format="%.2f", help=GLOSSARY["reliability"]),
            "Spectrum": st.column_config.LineChartColumn(width="medium", color=plots.AFTER),
        },
    )


def _stack(result: "Result", inspection: Inspection, rows: slice) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("**Tick** a component to remove it. **Press its number** for a closer look.")
        page = scrolling.page(result.n_sources, _A_PAGE, f"component-page-{inspection.key}")
    indices = range(result.n_sources)[page]
    height = min(_STACK_HEIGHT // min(result.n_sources, _A_PAGE), _TALLEST_ROW)
    signals = result.sources[rows, page]
    colours = [
        palette.translucent(palette.NEUTRAL, 0.6) if i in inspection.ticked else palette.source(i)
        for i in indices
    ]
    figure = plots.stack(
        [plots.Layer(signals, colours)],
        [f"Component {index + 1}" for index in indices],
        np.maximum(_LEAST_SPACING, 2 * np.abs(signals - np.median(signals, axis=0)).max(axis=0)),
        result.sample_rate,
        rows.start,
        labelled=False,
    )
    with st.container(horizontal=True, wrap=False, gap=None):
        with st.container(width=112, gap=None):
            for index in indices:
                _row(inspection, index, height)
        with st.container(key="clean-traces"):
            charts.show(
                figure,
                key="component-traces",
                height=height * len(indices) + plots.AXIS_HEIGHT,
                revision=f"{inspection.key} {rows} {page}",
            )


def _row(inspection: Inspection, index: int, height: int) -> None:
    key = f"remove-{index + 1}-{inspection.key}-{inspection.redraws}"
    hint = inspection.profiles[index].hint

    def tick() -> None:
        is_ticked = st.session_state[key]
        inspection.ticked = (
            inspection.ticked | {index} if is_ticked else inspection.ticked - {index}
        )
        inspection.focus = index

    with st.container(
        key=f"clean-row-{index + 1}",
        height=height,
        border=False,
        horizontal=True,
        wrap=False,
        vertical_alignment="center",
        gap=None,
    ):
        st.checkbox(
            f"Remove component {index + 1}",
            index in inspection.ticked,
            key=key,
            on_change=tick,
            label_visibility="collapsed",
        )
        st.button(
            f"**{index + 1}**" + (f" :orange[{_SHORT[hint.artefact]}]" if hint else ""),
            key=f"focus-{index + 1}",
            type="secondary" if index == inspection.focus else "tertiary",
            on_click=setattr,
            args=(inspection, "focus", index),
        )


def _detail(result: "Result", inspection: Inspection) -> None:
    index, recording = inspection.focus, result.recording
    profile, colour = inspection.profiles[index], palette.source(index)
    weights, names = inspection.mixing[:, index], recording.channel_names
    revision = f"{inspection.key} {index}"
    badge = " :red-badge[removed]" if index in inspection.ticked else ""
    st.markdown(f"**Component {index + 1}**{badge}")
    if profile.hint:
        st.caption(f"Heuristic: looks like **{profile.hint.artefact}** ({profile.hint.evidence}).")
    else:
        st.caption("The heuristic has no guess for this one.")
    with st.container(horizontal=True, key="clean-figures"):
        share = f"{100 * result.variance_share[index]:.3g}%"
        st.metric("Variance", share, help=GLOSSARY["variance share"], width="content")
        st.metric("Kurtosis", f"{profile.kurtosis:.1f}", help=GLOSSARY["kurtosis"], width="content")
        if result.reliability is not None:
            sure = f"{result.reliability[index]:.2f}"
            st.metric("Reliability", sure, help=GLOSSARY["reliability"], width="content")
    curve = {f"Component {index + 1}": (profile.power, colour)}
    figure = plots.spectra(profile.frequencies, curve, recording.sample_rate)
    charts.show(figure, key="component-spectrum", height=160, revision=revision)

    units = set(recording.units)
    unit = (units.pop() if len(units) == 1 else "") or "data's units"
    strongest = ", ".join(names[channel] for channel in np.argsort(-np.abs(weights))[:3])
    where = f" Strongest at {text.markdown(strongest)}" if len(names) > 4 else ""
    st.caption(f"**Channel weights** ({text.markdown(unit)}).{where}", help=_WEIGHTS)
    if scalp.electrodes(names) and not st.toggle("As bars", key="weights-as-bars"):
        figure, revision = scalp.head_map(weights, names), f"{revision} map"
    else:
        figure = plots.bars(weights, names, "Weight", colour)
    charts.show(figure, key="component-weights", height=190, revision=revision)
