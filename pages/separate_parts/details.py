"""A closer look at a result: each source, and the mixing matrix."""

import numpy as np
import streamlit as st

from icacore.restore.result import Result
from pages.separate_parts import saving
from pages.shared import charts, figures, palette, text
from pages.shared.data import Data
from pages.shared.glossary import GLOSSARY
from pages.shared.review import Review

_LEVEL = 0.9
_LONGEST_STRETCH = 500_000
_MOST_TABLE_ROWS = 16


@st.fragment
def show(data: Data, result: Result, review: Review) -> None:
    """Only the open tab is computed."""
    sources, closer, mixing, save = st.tabs(
        ["Sources", "Close-up", "Mixing matrix", "Save and reuse"], key="detail", on_change="rerun"
    )
    with sources:
        if sources.open:
            _table(result, review)
    with closer:
        if closer.open:
            _close_up(data, result)
    with mixing:
        if mixing.open:
            _mixing(data, result, review)
    with save:
        if save.open:
            saving.show(data, result)


def _table(result: Result, review: Review) -> None:
    indices = range(result.n_sources)
    columns = {
        "Source": figures.source_names(result.n_sources),
        "Share of variance": [f"{share:.1%}" for share in result.variance_share],
    }
    terms = {"Share of variance": "variance share"}
    if result.reliability is not None:
        columns["Reliability"] = [f"{value:.3f}" for value in result.reliability]
        terms["Reliability"] = "reliability"
    if result.priors:
        heading = "Prior chosen" if result.settings.prior == "auto" else "Prior"
        columns[heading] = [prior.label for prior in result.priors]
        terms[heading] = "prior"
    if review.matches:
        matches = [review.matches.get(index) for index in indices]
        columns["True source"] = [match.name if match else "none" for match in matches]
        columns["Correlation"] = [f"{abs(m.correlation):.4f}" if m else "" for m in matches]
        columns["SI-SDR"] = [f"{match.si_sdr:.1f} dB" if match else "" for match in matches]
        terms["SI-SDR"] = "si-sdr"
    _show_table(columns)
    explained = "\n".join(f"- **{heading}**: {GLOSSARY[term]}" for heading, term in terms.items())
    st.caption("The order, sign and loudness of sources can never be known.", help=explained)
    if (diagnostics := result.diagnostics) is not None:
        with st.container(horizontal=True):
            st.metric("Worst R-hat", f"{diagnostics.rhat:.3f}", help=GLOSSARY["r-hat"])
            st.metric("Lowest bulk ESS", f"{diagnostics.bulk_ess:,.0f}", help=GLOSSARY["ess"])
            st.metric("Lowest tail ESS", f"{diagnostics.tail_ess:,.0f}", help=GLOSSARY["ess"])
            if result.noise is not None:
                how = "fixed" if result.noise_draws is None else "learned"
                st.metric(f"Noise σ ({how})", f"{result.noise:.2g}", help=GLOSSARY["noise"])


def _close_up(data: Data, result: Result) -> None:
    rate, n_samples = result.sample_rate, len(result.sources)
    names = figures.source_names(result.n_sources)
    left, right = st.columns([1, 3], gap="large")
    index = left.selectbox("Source", range(len(names)), format_func=names.__getitem__)
    whole = n_samples / (rate or 1)
    ends = right.slider(
        f"Stretch to show ({'seconds' if rate else 'samples'})",
        0.0,
        whole,
        (0.0, min(whole, _LONGEST_STRETCH / (rate or 1))),
        float(f"{whole / 2000:.0e}") if rate else 1.0,
        "%g",
        key=f"stretch-{data.key}",
    )
    start = min(round(ends[0] * (rate or 1)), max(n_samples - 16, 0))
    stop = max(round(ends[1] * (rate or 1)), start + 16)
    limits = result.source_band(start, stop, _LEVEL) if stop - start <= _LONGEST_STRETCH else None
    band = None if limits is None else (limits[0][:, index], limits[1][:, index])
    if band is not None:
        caption = (
            f"The shading is the {_LEVEL:.0%} credible band. Where it hides behind the line, the "
            "source is pinned down; narrow the stretch to see it."
        )
    elif result.source_band(0, 1) is None:
        caption = "This method and model give no credible band."
    else:
        caption = "Narrow the stretch to see the credible band."
    st.caption(caption, help=GLOSSARY["credible interval"])
    signal, revision = result.sources[start:stop, index], f"{data.key} {start} {stop}"
    figure = figures.waveform(
        signal, rate, palette.source(index), band=band, first_row=start, label="Standard deviations"
    )
    charts.show(figure, key="waveform", height=260, revision=revision)
    if rate and result.recording.is_audio:
        mixed = result.recording.data[start:stop, 0]
        pictured = {names[index]: signal, "The mixture's first channel": mixed}
        for place, (column, name) in enumerate(zip(st.columns(2), pictured, strict=True)):
            with column:
                st.caption(f"**{name}.** Brighter is louder.", help=GLOSSARY["spectrogram"])
                figure = figures.spectrogram(pictured[name], rate, first_row=start)
                charts.show(figure, key=f"spectrogram-{place}", height=240, revision=revision)


def _mixing(data: Data, result: Result, review: Review) -> None:
    names, mixing = result.recording.channel_names, result.mixing
    interval = result.mixing_interval(_LEVEL)
    if result.model == "room":
        caption = "A room has no single mixing matrix; these are overall gains, a point estimate."
    elif interval is None:
        caption = "This is a point estimate, so it has no intervals."
    else:
        caption = f"Whiskers and brackets are {_LEVEL:.0%} credible intervals."
    if len(names) > _MOST_TABLE_ROWS or result.n_sources > figures.MOST_PANELS:
        caption += " The download has every entry."
    st.caption(
        f"**How strongly each source reaches each channel.** {caption}",
        help=GLOSSARY["credible interval"],
    )
    figure = figures.mixing_matrix(mixing, names, interval=interval, truth=review.true_mixing)
    charts.show(figure, key="mixing-matrix", height=280, revision=data.key)

    def entry(place: tuple[int, int]) -> str:
        if interval is None:
            return f"{mixing[place]:.4g}"
        low, high = interval[0][place], interval[1][place]
        # Enough figures to tell the two limits apart.
        width = (high - low) / (abs(mixing[place]) or 1.0)
        digits = int(np.clip(2 - np.log10(width or 1.0), 3, 8))
        return f"{mixing[place]:.{digits}g} [{low:.{digits}g}, {high:.{digits}g}]"

    shown = names[:_MOST_TABLE_ROWS]
    sources = figures.source_names(min(result.n_sources, figures.MOST_PANELS))
    entries = {
        name: [entry((channel, source)) for channel in range(len(shown))]
        for source, name in enumerate(sources)
    }
    _show_table({"Channel": shown, **entries})
    st.download_button(
        "Mixing matrix as CSV",
        lambda: saving.mixing_csv(result, interval),
        "mixing.csv",
        "text/csv",
        on_click="ignore",
        icon=":material/download:",
    )


def _show_table(columns: dict[str, list[str]]) -> None:
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    lines = [f"| {' | '.join(map(text.markdown, row))} |" for row in rows]
    with st.container(key=f"table-{rows[0][0]}"):
        st.markdown("\n".join([lines[0], "|---" * len(columns) + "|", *lines[1:]]))
