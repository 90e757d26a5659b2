"""A component's weights as a map of the head, where channels have 10-20 or 10-10 names.

The layout is idealised: seen from above with the nose up, distance from Cz is proportional to the
arc along the scalp, and the ring through Fpz, T7, Oz and T8 has radius 0.8.
"""

import math
import re
from collections.abc import Sequence

import numpy as np

from icacore.arrays import Array
from pages.shared import palette, text
from pages.shared.charts import Figure

_FEWEST_ELECTRODES = 12
_RING = 0.8
_GRID = np.linspace(-1, 1, 81)
_COLOURS = [[0, "#2166ac"], [0.5, "#f4f4f4"], [1, "#b2182b"]]
# Each row of electrodes → its tenths of the nasion-inion arc in front of Cz.
_ROWS = {"n": 5, "fp": 4, "af": 3, "f": 2, "fc": 1, "ft": 1, "c": 0, "t": 0}
_ROWS |= {"cp": -1, "tp": -1, "p": -2, "po": -3, "o": -4, "i": -5}
_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8", "t1": "ft9", "t2": "ft10"}
_LABEL = re.compile(r"(?:eeg[ _-]*)?([a-z]+?)(z|10|[1-9])\.*(?:[ _-]+(?:ref|le|avg?|[am][12]))?")


def position(name: str) -> tuple[float, float] | None:
    """Rightward and forward of Cz; None for any other name, a bipolar pair's included."""
    if not (match := _LABEL.fullmatch(name.strip().lower())):
        return None
    row, column = match.groups()
    if row + column in _OLD_NAMES:
        return position(_OLD_NAMES[row + column])
    if row not in _ROWS:
        return None
    forward = _ROWS[row]
    if column == "z":
        return 0.0, forward / 5
    side, outward = (-1) ** int(column), (int(column) + 1) // 2
    if abs(forward) >= 4 and outward > 1:
        return None
    radius = 1.0 if outward == 5 or abs(forward) == 5 else _RING
    angle = math.radians(18 * min(max(forward, -4), 4))
    x, y = side * radius * math.cos(angle), radius * math.sin(angle)
    if abs(forward) >= 4 or outward >= 4:
        return x, y
    # A row bends from the midline out to the ring.
    part = outward / 4
    return part * x, forward / 5 + part**2 * (y - forward / 5)


def electrodes(names: Sequence[str]) -> dict[int, tuple[float, float]]:
    """Channel → place, if they make a head: enough of them, distinct, and some on the midline."""
    places = {index: place for index, name in enumerate(names) if (place := position(name))}
    # Caps numbered A1 to H32 have C3 and F4 too, somewhere else, but never Cz.
    has_midline = any(x == 0 for x, _ in places.values())
    are_distinct = len(set(places.values())) == len(places)
    is_enough = len(places) >= max(_FEWEST_ELECTRODES, len(names) / 2)
    return places if is_enough and has_midline and are_distinct else {}


def head_map(weights: Array, names: Sequence[str]) -> Figure:
    """The weights of the `electrodes`, joined by a thin-plate spline."""
    from scipy.interpolate import RBFInterpolator

    places = electrodes(names)
    points, values = np.array(list(places.values())), weights[list(places)]
    grid = np.stack(np.meshgrid(_GRID, _GRID), axis=-1)
    surface = RBFInterpolator(points, values)(grid.reshape(-1, 2)).reshape(grid.shape[:2])
    surface[np.hypot(*grid.T) > 1] = np.nan
    reach = float(np.abs(values).max()) or 1.0
    picture = {"type": "heatmap", "x": _GRID, "y": _GRID, "z": surface, "hoverinfo": "skip"}
    picture |= {"zmin": -reach, "zmax": reach, "colorscale": _COLOURS}
    picture["colorbar"] = {"thickness": 10, "len": 0.85, "outlinewidth": 0}
    dots = {"x": points[:, 0], "y": points[:, 1], "mode": "markers", "hoverinfo": "text"}
    dots["marker"] = {"size": 3, "color": "#1c2430"}
    dots["hovertext"] = [f"{text.plotly(names[index])}: {weights[index]:.3g}" for index in places]
    pen = {"line": {"color": palette.NEUTRAL, "width": 3}}
    hidden = {"visible": False, "fixedrange": True}
    layout = {
        "xaxis": hidden | {"range": [-1.1, 1.1]},
        "yaxis": hidden | {"range": [-1.05, 1.18], "scaleanchor": "x"},
        "shapes": [
            {"type": "circle", "x0": -1, "y0": -1, "x1": 1, "y1": 1} | pen,
            {"type": "path", "path": "M -0.13 0.99 L 0 1.14 L 0.13 0.99"} | pen,
        ],
        "margin": {"t": 0, "b": 0},
    }
    return {"data": [picture, dots], "layout": layout}
