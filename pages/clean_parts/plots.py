"""The figures of the Clean signals page. Names and units are escaped here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from icacore.arrays import Array
from pages.shared import decimate, figures, palette, text
from pages.shared.charts import Figure

AFTER = palette.source(0)
AXIS_HEIGHT = 44

_STACK_POINTS = 48_000
_FEWEST_POINTS = 700
_MOST_FLAT_BARS = 8
_MOST_NAMED_BARS = 16
_HEADROOM = 1.5  # rows by which a peak may stick out at the top or the bottom
_FIRST_HZ = 100.0


@dataclass(frozen=True, eq=False)
class Layer:
    """Signals (rows × traces) to be stacked, and each one's colour."""

    signals: Array
    colours: Sequence[str]
    suffix: str = ""


def scree(shares: Array, n_kept: int) -> Figure:
    numbers, held = np.arange(1, len(shares) + 1), 100 * np.cumsum(shares)
    hover = "Component %{x}: %{y:.3g}%<br>Up to here: %{customdata:.1f}%<extra></extra>"
    data = [
        figures.line(numbers[part], 100 * shares[part], name, colour, width=1, mode="lines+markers")
        | {"customdata": held[part], "hovertemplate": hover}
        | {"marker": {"size": 7 if len(shares) < 40 else 4}}
        for name, part, colour in (
            ("Kept", slice(n_kept), AFTER),
            ("Left out", slice(n_kept, None), palette.NEUTRAL),
        )
    ]
    is_steep = shares[0] > 100 * shares[-1]
    layout = {
        "xaxis": figures.axis("Principal component", **({"dtick": 1} if len(shares) < 12 else {})),
        "yaxis": figures.axis("Variance (%)", type="log", dtick=1 if is_steep else "D2"),
        "legend": {"x": 1, "xanchor": "right", "yanchor": "top"},
        "margin": {"t": 6},
    }
    return {"data": data, "layout": layout}


def stack(
    layers: Sequence[Layer],
    names: Sequence[str],
    spacing: Array,
    rate: float | None,
    first_row: int,
    *,
    labelled: bool = True,
) -> Figure:
    """Traces in rows, ``spacing`` of each one's own units apart, with their peaks kept.

    Without labels, the rows fill all but `AXIS_HEIGHT` of the chart, to line up with other things.
    """
    n_traces = len(names)
    n_points = _STACK_POINTS // (n_traces * len(layers))
    n_points = min(max(n_points, _FEWEST_POINTS), decimate.CHART_POINTS)
    data = []
    for layer in layers:
        for index, signal in enumerate(layer.signals.T):
            rows = decimate.peak_rows(signal, n_points)
            values, times = signal[rows], figures.time_axis(rows + first_row, rate)[0]
            heights = (values - np.median(values)) / spacing[index] - index
            name, colour = names[index] + layer.suffix, layer.colours[index]
            data.append(
                figures.line(times, heights, name, colour, width=1, customdata=values)
                | {"hovertemplate": "%{customdata:.5g} at %{x}"}
            )
    ends, horizontal = figures.time_axis(first_row + np.array([0, len(layers[0].signals)]), rate)
    limits = [0.5 - n_traces, 0.5]
    if labelled:
        drawn = np.concatenate([trace["y"] for trace in data])
        limits[0] -= np.clip(limits[0] - drawn.min(), 0, _HEADROOM)
        limits[1] += np.clip(drawn.max() - limits[1], 0, _HEADROOM)
    vertical = figures.named_ticks(names, -np.arange(n_traces)) | {
        "range": limits,
        "fixedrange": True,
    }
    layout = {
        "xaxis": horizontal | {"range": ends.tolist(), "automargin": False, "zeroline": False},
        "yaxis": vertical | {"showticklabels": labelled},
        "showlegend": False,
        "margin": {"t": 0, "b": AXIS_HEIGHT},
    }
    return {"data": data, "layout": layout}


def spectra(
    frequencies: Array, curves: Mapping[str, tuple[Array, str]], rate: float | None
) -> Figure:
    """Power densities, each under its name and with its colour, in decibels."""
    is_wide = bool(rate) and 2 * _FIRST_HZ < frequencies[-1] < 20 * _FIRST_HZ
    data = []
    for name, (power, colour) in curves.items():
        levels = _decibels(power)
        rows = decimate.peak_rows(levels)
        hover = "%{y:.1f} dB at %{x:.4g}"
        data.append(
            figures.line(frequencies[rows], levels[rows], name, colour, width=1.4)
            | {"hovertemplate": hover}
        )
    horizontal = figures.axis(f"Frequency ({'Hz' if rate else 'cycles a sample'})")
    layout = {
        "xaxis": horizontal | ({"range": [0, _FIRST_HZ]} if is_wide else {}),
        "yaxis": figures.axis("Power (dB)", zeroline=False),
        "showlegend": len(curves) > 1,
        "margin": {"t": 28 if len(curves) > 1 else 6},
    }
    return {"data": data, "layout": layout}


def sketch(power: Array, n_points: int) -> list[float]:
    """A spectrum's outline in decibels, for a table's cell."""
    levels = _decibels(power)
    return list(decimate.envelope(levels, levels, n_points)[2].round(1).tolist())


def bars(values: Array, names: Sequence[str], title: str, colour: str) -> Figure:
    """A bar for each channel. A few lie flat; of many, the axis names some and hovering any."""
    is_flat = len(names) <= _MOST_FLAT_BARS
    along, across, direction = ("x", "y", -1) if is_flat else ("y", "x", 1)
    trace = {
        "type": "bar",
        "orientation": "h" if is_flat else "v",
        across: direction * np.arange(len(names)),
        along: values,
        "marker": {"color": colour},
        "hovertext": [text.plotly(name) for name in names],
        "hoverinfo": f"text+{along}",
    }
    every = -(-len(names) // _MOST_NAMED_BARS)
    ticks = figures.named_ticks(names[::every], direction * np.arange(0, len(names), every))
    layout = {
        f"{across}axis": ticks | {"tickangle": 0 if is_flat else -90},
        f"{along}axis": figures.axis(title, hoverformat=".3g"),
        "margin": {"t": 6},
    }
    return {"data": [trace], "layout": layout}


def _decibels(power: Array) -> Array:
    return 10 * np.log10(np.maximum(power, max(1e-12 * power.max(), 1e-300)))
