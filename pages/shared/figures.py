"""The figures that several pages draw. Names are escaped here, so pass users' text as it is."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from icacore.arrays import Array, Indices
from pages.shared import decimate, palette, spectra, text
from pages.shared.charts import Figure

if TYPE_CHECKING:
    from icacore.fit.priors import Prior

MOST_PANELS = 8
_DENSITY_EDGES = np.linspace(-5, 5, 42)
_POINTS_A_BIN = 16
_STACK_POINTS = 60_000


def line(x: Any, y: Any, name: str, colour: str, *, width: float = 2, **style: Any) -> Figure:
    """One line of a figure. ``dash`` styles it; any other keyword goes to the Plotly trace."""
    pen = {"color": colour, "width": width, "dash": style.pop("dash", "solid")}
    return {"x": x, "y": y, "name": text.plotly(name), "mode": "lines", "line": pen, **style}


def axis(title: str, **style: Any) -> Figure:
    return {"title": {"text": text.plotly(title)}, **style}


def source_names(n_sources: int) -> list[str]:
    return [f"Source {index + 1}" for index in range(n_sources)]


def time_axis(rows: Indices, rate: float | None) -> tuple[Array, Figure]:
    """Where ``rows`` lie, in seconds if the rate is known, and the axis that says so."""
    return rows / (rate or 1), axis("Time (s)" if rate else "Sample")


def traces(
    steps: Indices,
    values: Array,
    label: str,
    *,
    burn_in: int | None = None,
    changes: Sequence[tuple[int, str]] = (),
    log: bool = False,
) -> Figure:
    """``values`` (chains × steps), with the burn-in shaded and each change of settings marked."""
    mode = "lines" if len(steps) > 1 else "markers"
    data = [
        line(steps, chain, f"Chain {index + 1}", palette.chain(index), width=1.3, mode=mode)
        for index, chain in enumerate(values)
    ]
    upright = {"yref": "paper", "y0": 0, "y1": 1}
    font = {"size": 11, "color": palette.NEUTRAL}
    shapes: list[Figure] = [
        {"type": "line", "x0": step, "x1": step, **upright}
        | {"line": {"color": palette.INK, "width": 1, "dash": "dot"}}
        for step, _ in changes
    ]
    if changes:
        shapes[-1]["label"] = {"text": text.plotly(changes[-1][1]), "textposition": "end"}
        shapes[-1]["label"] |= {"font": font, "textangle": 0, "xanchor": "right", "yanchor": "top"}
    since = changes[-1][0] if changes else 0
    if burn_in and burn_in > since and len(steps):
        shapes.append(
            {"type": "rect", "x0": since, "x1": min(burn_in, steps[-1]), **upright}
            | {"fillcolor": palette.translucent(palette.NEUTRAL, 0.14), "line": {"width": 0}}
            | {"layer": "below"}
            | {
                "label": {
                    "text": "burn-in",
                    "textposition": "top left",
                    "yanchor": "bottom",
                    "font": font,
                }
            }
        )
    layout = {
        "xaxis": axis("Iteration"),
        "yaxis": axis(label, type="log", dtick=_decades(values)) if log else axis(label),
        "shapes": shapes,
        "showlegend": False,
        "margin": {"t": 20},
    }
    return {"data": data, "layout": layout}


def densities(
    sources: Array,
    priors: "Sequence[Prior]" = (),
    truth: Array | None = None,
    names: Sequence[str] | None = None,
) -> Figure:
    """A panel for each of the first `MOST_PANELS` sources, over its prior and the true source.

    ``sources`` and ``truth`` are points × sources, at unit variance and in the same order.
    """
    n_panels = min(sources.shape[1], MOST_PANELS)
    names = names or source_names(n_panels)
    centres = (_DENSITY_EDGES[1:] + _DENSITY_EDGES[:-1]) / 2
    figure = panels([names[index] for index in range(n_panels)])
    for index in range(n_panels):
        colour = palette.source(index)
        curves = [line(centres, _histogram(sources[:, index]), "Recovered", colour, width=3)]
        if truth is not None:
            curves.append(line(centres, _histogram(truth[:, index]), "True", palette.INK, width=1))
        if priors:
            binned = _binned_density(priors[index])
            curves.append(line(centres, binned, "Prior", palette.NEUTRAL, dash="dash"))
        suffix = _suffix(index)
        place = {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}", "showlegend": index == 0}
        figure["data"] += [curve | place | {"legendgroup": curve["name"]} for curve in curves]
        figure["layout"][f"xaxis{suffix}"] = axis("Value (standard deviations)", zeroline=False)
        figure["layout"][f"yaxis{suffix}"] = axis(
            "" if index else "Density", type="log", range=[-3.3, 0.7], dtick=1
        )
    return figure


def panels(titles: Sequence[str], n_columns: int = 4) -> Figure:
    """An empty grid that wraps on a narrow screen. Panel n uses the axes x, x2, x3, … and y, …"""
    n_columns = min(n_columns, len(titles))
    n_rows = math.ceil(len(titles) / n_columns)
    headings = [
        {"text": text.plotly(title), "showarrow": False, "x": 0.5, "y": 1, "yanchor": "bottom"}
        | {"xref": f"x{_suffix(index)} domain", "yref": f"y{_suffix(index)} domain"}
        for index, title in enumerate(titles)
    ]
    layout = {
        "grid": {"rows": n_rows, "columns": n_columns, "pattern": "independent", "ygap": 0.4},
        "meta": {"panels": len(titles)},
        "annotations": headings,
        "legend": {"yref": "container", "y": 1, "yanchor": "top"},
        "margin": {"t": 54},
    }
    return {"data": [], "layout": layout}


def prior_shapes(priors: "Mapping[str, Prior]", *, score: bool = False) -> Figure:
    """Each named prior's density beside a Gaussian's on a log scale, or its score function."""
    values = np.linspace(-5, 5, 400)
    gaussian = values if score else np.exp(-(values**2) / 2) / math.sqrt(2 * math.pi)
    data = [
        line(values, (prior.score if score else prior.density)(values), name, palette.source(index))
        for index, (name, prior) in enumerate(priors.items())
    ]
    data.append(line(values, gaussian, "Gaussian", palette.NEUTRAL, dash="dot", width=1.5))
    density = axis("Density", type="log", range=[-3.3, 0.7], dtick=1)
    vertical = axis("Score", range=[-5, 5]) if score else density
    return {"data": data, "layout": {"xaxis": axis("Source value"), "yaxis": vertical}}


def waveform(
    signal: Array,
    rate: float | None,
    colour: str,
    *,
    band: tuple[Array, Array] | None = None,
    first_row: int = 0,
    label: str = "Amplitude",
) -> Figure:
    """A signal with its peaks kept, over a credible ``band`` (low, high) if there is one."""
    rows = decimate.peak_rows(signal)
    times, horizontal = time_axis(rows + first_row, rate)
    data = []
    if band is not None:
        starts, low, high = decimate.envelope(*band)
        at, _ = time_axis(starts + first_row, rate)
        shade = palette.translucent(colour, 0.3)
        data.append(line(at, low, "Lower limit", shade, width=0, showlegend=False))
        data.append(
            line(at, high, "Credible band", shade, width=0, fill="tonexty", fillcolor=shade)
        )
    data.append(line(times, signal[rows], "Estimate", colour, width=1))
    layout = {"xaxis": horizontal, "yaxis": axis(label), "showlegend": band is not None}
    return {"data": data, "layout": layout}


def stacked(
    signals: Array,
    rate: float | None,
    names: Sequence[str],
    colours: Sequence[str] | None = None,
    *,
    first_row: int = 0,
) -> Figure:
    """Signals one above another, each scaled to fill its own strip. They get sources' colours."""
    n_signals = signals.shape[1]
    n_points = min(decimate.CHART_POINTS, max(400, _STACK_POINTS // n_signals))
    data = []
    for index, signal in enumerate(signals.T):
        rows = decimate.peak_rows(signal, n_points)
        kept = signal[rows]
        strip = 0.9 * (kept - (kept.max() + kept.min()) / 2) / (np.ptp(kept) or 1.0) - index
        times, horizontal = time_axis(rows + first_row, rate)
        colour = colours[index] if colours else palette.source(index)
        data.append(line(times, strip, names[index], colour, width=1, hoverinfo="x+name"))
    vertical = named_ticks(names, -np.arange(n_signals))
    vertical |= {"range": [0.5 - n_signals, 0.5], "fixedrange": True}
    layout = {"xaxis": horizontal, "yaxis": vertical, "showlegend": False, "margin": {"t": 8}}
    return {"data": data, "layout": layout}


def spectrogram(signal: Array, rate: float, *, first_row: int = 0) -> Figure:
    times, frequencies, levels = spectra.spectrogram(signal, rate)
    stops = np.linspace(0, 1, len(spectra.COLOURS)).tolist()
    picture = {
        "type": "heatmap",
        "x": times + first_row / rate,
        "y": frequencies,
        "z": levels,
        "colorscale": list(zip(stops, spectra.COLOURS, strict=True)),
        "showscale": False,
        "hovertemplate": "%{x:.2f} s, %{y:.0f} Hz<extra></extra>",
    }
    layout = {"xaxis": axis("Time (s)"), "yaxis": axis("Frequency (Hz)"), "margin": {"t": 8}}
    return {"data": [picture], "layout": layout}


def mixing_matrix(
    mixing: Array,
    channel_names: Sequence[str],
    *,
    interval: tuple[Array, Array] | None = None,
    truth: Array | None = None,
) -> Figure:
    """The weights of the first `MOST_PANELS` sources by channel, with intervals and true values."""
    n_channels, n_shown = mixing.shape[0], min(mixing.shape[1], MOST_PANELS)
    width = 0.8 / n_shown
    places = np.arange(n_channels)[:, None] + (np.arange(n_shown) - (n_shown - 1) / 2) * width
    data = []
    for index, name in enumerate(source_names(n_shown)):
        weights = mixing[:, index]
        bars: Figure = {
            "type": "bar",
            "x": places[:, index],
            "y": weights,
            "name": name,
            "width": width,
        }
        bars |= {"marker": {"color": palette.source(index)}, "hoverinfo": "y+name"}
        if interval is not None:
            below, above = weights - interval[0][:, index], interval[1][:, index] - weights
            bars["error_y"] = {"array": above, "arrayminus": below, "color": palette.INK}
            bars["error_y"] |= {"thickness": 1.2, "width": 4 if n_channels <= 8 else 0}
        data.append(bars)
    if truth is not None:
        marker = {"symbol": "diamond-open", "size": 9, "color": palette.INK}
        data.append(
            {"x": places.ravel(), "y": truth[:, :n_shown].ravel(), "name": "True"}
            | {"mode": "markers", "marker": marker, "hoverinfo": "y+name"}
        )
    horizontal = named_ticks(channel_names, np.arange(n_channels))
    layout = {"xaxis": horizontal, "yaxis": axis("Weight (data's units)"), "barmode": "overlay"}
    return {"data": data, "layout": layout}


def pan_histogram(degrees: Array, weights: Array, directions: Array | Sequence[float]) -> Figure:
    """How much sound comes from each direction, with a line at each source's. Angles in degrees."""
    shade = palette.translucent(palette.NEUTRAL, 0.35)
    data = [line(degrees, weights, "Sound", palette.NEUTRAL, fill="tozeroy", fillcolor=shade)]
    data += [
        line([angle, angle], [0, weights.max()], name, palette.source(index), dash="dash")
        for index, (angle, name) in enumerate(
            zip(directions, source_names(len(directions)), strict=True)
        )
    ]
    horizontal = axis("Direction (degrees)", tickvals=[-45, 0, 45, 90, 135])
    horizontal["ticktext"] = ["−45", "0 (left)", "45 (centre)", "90 (right)", "135"]
    vertical = axis("Share of the sound", showticklabels=False)
    return {"data": data, "layout": {"xaxis": horizontal, "yaxis": vertical}}


def named_ticks(names: Sequence[str], places: Indices) -> Figure:
    """An axis with a name at each place."""
    labels = [text.plotly(name if len(name) <= 24 else f"{name[:23]}…") for name in names]
    return {
        "tickvals": places.tolist(),
        "ticktext": labels,
        "showgrid": False,
        "zeroline": False,
        "ticklabelstandoff": 6,
    }


def _decades(values: Array) -> int | str:
    """A log axis's ticks: every decade or few, or at 1, 2 and 5 where the span is short."""
    shown = values[values > 0]
    span = np.log10(shown.max() / shown.min()) if shown.size else 0.0
    return math.ceil(span / 5) if span > 2 else "D2"


def _suffix(index: int) -> str:
    return str(index + 1) if index else ""


def _histogram(values: Array) -> Array:
    counts, _ = np.histogram(values, _DENSITY_EDGES)
    return np.where(counts > 0, counts / (len(values) * np.diff(_DENSITY_EDGES)), np.nan)


def _binned_density(prior: "Prior") -> Array:
    """The prior averaged over each bin, so that a sharp peak is comparable with a histogram."""
    within = (np.arange(_POINTS_A_BIN) + 0.5) / _POINTS_A_BIN
    points = _DENSITY_EDGES[:-1, None] + np.diff(_DENSITY_EDGES)[:, None] * within
    return prior.density(points).mean(axis=1)
