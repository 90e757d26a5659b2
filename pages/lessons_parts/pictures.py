"""The marks that the lessons' charts are made of, sized for a projector."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import streamlit as st

from icacore.arrays import Array
from pages.shared import charts, palette
from pages.shared.charts import Figure
from pages.shared.figures import axis, line

HEIGHT = 330
MOST_DOTS = 2000
BLUE, ORANGE, GREEN, PINK = palette.SOURCES[:4]


def chart(title: str, marks: Sequence[Figure], x: Figure, y: Figure, **layout: Any) -> Figure:
    """A titled figure with its legend underneath."""
    for side in (x, y):
        side["title"]["font"] = {"size": 14}
    frame = {
        "title": {"text": f"<b>{title}</b>", "font": {"size": 15}, "y": 1, "pad": {"t": 6}},
        "font": {"size": 14},
        "legend": {"yref": "container", "y": 0, "x": 0.5, "xanchor": "center"},
        "margin": {"t": 30},
        "showlegend": any(mark.get("name") for mark in marks),
        "xaxis": x,
        "yaxis": y,
    }
    named = [mark | {"showlegend": bool(mark.get("name"))} for mark in marks]
    return {"data": named, "layout": frame | layout}


def plane(title: str, marks: Sequence[Figure], names: tuple[str, str], reach: float) -> Figure:
    """A `chart` with one scale on both axes, so that right angles look right."""
    square = {"range": [-reach, reach], "constrain": "domain"}
    return chart(title, marks, axis(names[0], **square), axis(names[1], scaleanchor="x", **square))


def dots(points: Array, name: str = "", colour: str = palette.NEUTRAL, **marker: Any) -> Figure:
    """At most `MOST_DOTS` of ``points`` (n_points, 2), evenly spaced."""
    x, y = points[:: -(-len(points) // MOST_DOTS)].T
    style = {"color": colour, "size": 4, "opacity": 0.55} | marker
    return {"x": x, "y": y, "name": name, "mode": "markers", "marker": style, "hoverinfo": "skip"}


def spot(x: Any, y: Any, name: str = "", colour: str = palette.INK, **marker: Any) -> Figure:
    """One or a few points that are meant to be seen."""
    return dots(np.column_stack([x, y]), name, colour, **{"size": 12, "opacity": 1} | marker)


def strands(x: Any, y: Any, name: str, colour: str, **style: Any) -> Figure:
    """Several lines, one a row, as a single trace."""
    joined = [
        np.pad(rows, ((0, 0), (0, 1)), constant_values=np.nan) for rows in np.broadcast_arrays(x, y)
    ]
    return line(joined[0].ravel(), joined[1].ravel(), name, colour, hoverinfo="skip", **style)


def spokes(directions: Array, name: str, colour: str, **style: Any) -> Figure:
    """A line through the origin along each column, long enough to leave the picture."""
    x, y = 100 * directions / np.linalg.norm(directions, axis=0)
    return strands(np.outer(x, [-1, 1]), np.outer(y, [-1, 1]), name, colour, **style)


def upright(x: float, **style: Any) -> Figure:
    """A vertical rule, for a layout's ``shapes``."""
    pen = {"color": palette.INK, "width": 1.5, "dash": "dot"} | style
    return {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": pen}


def row(
    figures: dict[str, Figure], widths: Sequence[float] | None = None, height: int = HEIGHT
) -> None:
    """Charts by key, side by side, and one above another on a phone."""
    columns = st.columns(widths or len(figures))
    for column, (key, figure) in zip(columns, figures.items(), strict=True):
        with column:
            charts.show(figure, key=key, height=height)
