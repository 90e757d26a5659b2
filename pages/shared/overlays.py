"""Figures that set several methods side by side: their densities, and their correlations."""

import html
from collections.abc import Mapping, Sequence

import numpy as np

from icacore.arrays import Array
from pages.shared import figures, palette
from pages.shared.charts import Figure

_BORDERS = {"solid": "solid", "dash": "dashed", "dot": "dotted", "longdashdot": "double"}
_DASHES = tuple(_BORDERS)
# A broad band, which shows even where the methods' lines lie exactly on it.
_TRUTH_COLOUR = palette.translucent(palette.NEUTRAL, 0.4)
_MOST_NUMBERED = 5
_SHADES = [(0, 0.04), (0.01, 0.12), (0.1, 0.35), (1, 0.7)]


def pen(index: int) -> tuple[str, str]:
    """The colour and dash of the ``index``-th method. None is a source's colour."""
    n_colours = len(palette.CHAINS)
    return palette.chain(index), _DASHES[(index + index // n_colours) % len(_DASHES)]


def densities(
    values: Array,
    curves: Mapping[str, Mapping[int, Array]],
    truth: Mapping[int, Array],
    titles: Sequence[str],
    *,
    log: bool,
) -> Figure:
    """A panel a title. ``curves`` is a method's name → a panel's index → its density."""
    figure = figures.panels(titles)
    layout = figure["layout"]
    layout |= {"showlegend": False, "margin": {"t": 28}}
    lines = [("True", truth, _TRUTH_COLOUR, "solid", 8)]
    lines += [(name, curves[name], *pen(index), 2) for index, name in enumerate(curves)]
    for name, panels, colour, dash, width in lines:
        figure["data"] += [
            figures.line(values, curve, name, colour, width=width, dash=dash) | on_panel(index)
            for index, curve in panels.items()
        ]
    scale = {"type": "log", "range": [-3.3, 0.7], "dtick": 1} if log else {"rangemode": "tozero"}
    for index in range(len(titles)):
        horizontal, vertical = axes_of(index)
        layout[horizontal] = figures.axis("Value (standard deviations)", zeroline=False)
        layout[vertical] = figures.axis("" if index else "Density", **scale)
    return figure


def legend(methods: Sequence[str], *, with_truth: bool) -> str:
    """The key to `densities`, as HTML, which unlike a chart's own legend can wrap to any width."""
    pens = {"True": (_TRUTH_COLOUR, "solid")} if with_truth else {}
    pens |= {name: pen(index) for index, name in enumerate(methods)}
    entries = [
        f'<span><span style="display: inline-block; width: 26px; vertical-align: middle; '
        f'border-top: 3px {_BORDERS[dash]} {colour}"></span> {html.escape(name)}</span>'
        for name, (colour, dash) in pens.items()
    ]
    style = "display: flex; flex-wrap: wrap; gap: 0.2rem 1rem; font-size: 0.875rem"
    return f'<div style="{style}">{"".join(entries)}</div>'


def heat_maps(matrices: Mapping[str, Array], rows: str) -> Figure:
    """A panel for each named matrix of correlations, ``rows`` × recovered sources, in size."""
    figure = figures.panels(list(matrices))
    figure["layout"]["margin"] = {"t": 28}
    for index, matrix in enumerate(matrices.values()):
        figure["data"].append(_heat_map(np.abs(matrix)) | on_panel(index))
        style = {"showgrid": False, "zeroline": False, "fixedrange": True, "ticks": ""}
        ticks = {"dtick": -(-max(matrix.shape) // 8), "tick0": 1}
        horizontal, vertical = axes_of(index)
        figure["layout"][horizontal] = figures.axis("Recovered", **style, **ticks)
        figure["layout"][vertical] = figures.axis(
            "" if index else rows, autorange="reversed", **style, **ticks
        )
    return figure


def on_panel(index: int) -> dict[str, str]:
    """What puts a trace on that panel of `figures.panels`."""
    return {f"{name}axis": f"{name}{index + 1 if index else ''}" for name in "xy"}


def axes_of(index: int) -> list[str]:
    """The layout's keys for that panel's horizontal and vertical axes."""
    return [f"{name}axis{index + 1 if index else ''}" for name in "xy"]


def _heat_map(sizes: Array) -> Figure:
    shades = [[at, palette.translucent(palette.CHAINS[0], opacity)] for at, opacity in _SHADES]
    picture = {"type": "heatmap", "z": sizes, "x0": 1, "y0": 1, "zmin": 0, "zmax": 1}
    picture |= {"colorscale": shades, "showscale": False, "hoverongaps": False}
    picture["hovertemplate"] = "%{y} and %{x}: %{z:.4f}<extra></extra>"
    if max(sizes.shape) <= _MOST_NUMBERED:
        labels = [
            ["" if np.isnan(size) else f"{size:.3f}".lstrip("0") for size in row] for row in sizes
        ]
        picture |= {"text": labels, "texttemplate": "%{text}", "xgap": 2, "ygap": 2}
        picture["textfont"] = {"size": 11, "color": palette.INK}
    return picture
