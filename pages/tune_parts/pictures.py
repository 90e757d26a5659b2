"""The lab's figures."""

from collections.abc import Sequence

import numpy as np

from icacore.fit.priors import Prior
from icacore.studies.gain_sweep import Sweep
from pages.shared import figures, overlays, palette
from pages.shared.charts import Figure
from pages.tune_parts.preview import Fit

# A narrow peak has an enormous score, beside which the rest of the curve would look flat.
_LARGEST_SCORE = 15
_PINNED = {"dash": "dot", "width": 2}
PINNED_COLOUR = palette.CHAINS[0]


def prior(priors: Sequence[Prior], pinned: Prior | None) -> Figure:
    """Density and score of the first source's prior, or of each one's if their shapes differ."""
    alike = len({(each.name, each.parameters) for each in priors}) == 1
    shown = priors[: 1 if alike else figures.MOST_PANELS]
    names = ["Prior"] if alike else figures.source_names(len(shown))
    named = dict(zip(names, shown, strict=True)) | ({"Pinned": pinned} if pinned else {})
    figure = figures.panels(["The prior's density", "Its score function"])
    for index, score in enumerate((False, True)):
        part = figures.prior_shapes(named, score=score)
        if pinned:
            part["data"][-2]["line"] = {"color": PINNED_COLOUR, **_PINNED}
        if alike:
            part["data"][0]["line"] = {"color": palette.INK, "width": 2.5}
        figure["data"] += [
            line | overlays.on_panel(index) | {"showlegend": not score, "legendgroup": line["name"]}
            for line in part["data"]
        ]
        if score:
            limits = {"clipmin": -_LARGEST_SCORE, "clipmax": _LARGEST_SCORE}
            part["layout"]["yaxis"] = {"autorangeoptions": limits}
        horizontal, vertical = overlays.axes_of(index)
        figure["layout"][horizontal] = figures.axis("Value (standard deviations)")
        figure["layout"][vertical] = part["layout"]["yaxis"]
    return figure


def densities(fit: Fit, pinned: Fit | None) -> Figure:
    figure = figures.densities(fit.points, fit.priors, fit.true_points)
    if pinned is not None:
        pen = {
            "name": "Pinned",
            "legendgroup": "Pinned",
            "line": {"color": PINNED_COLOUR, **_PINNED},
        }
        figure["data"] += [line | pen for line in figures.densities(pinned.points)["data"]]
    return figure


def sweep(curve: Sweep, gain: float | None) -> Figure:
    """Held-out likelihood and Amari distance against gain, with the best and the current marked."""
    curves = {"Held-out log-likelihood": (curve.held_out, "Per whitened sample")}
    if curve.amari is not None:
        curves["Amari distance to the truth"] = (curve.amari, "Distance (0 is perfect)")
    figure = figures.panels(list(curves))
    layout = figure["layout"] | {"showlegend": False, "shapes": [], "margin": {"t": 28}}
    ticks = {"tickvals": [0.05, 0.2, 1, 5, 50], "range": np.log10([0.04, 62]).tolist()}
    for index, (name, (values, label)) in enumerate(curves.items()):
        panel, (horizontal, vertical) = overlays.on_panel(index), overlays.axes_of(index)
        colour = palette.chain(index)
        line = figures.line(curve.gains, values, name, colour, mode="lines+markers")
        figure["data"].append(line | panel)
        layout[horizontal] = figures.axis("Gain β", type="log", **ticks)
        layout[vertical] = figures.axis(label, **({"rangemode": "tozero"} if index else {}))
        upright = {"xref": panel["xaxis"], "yref": f"{panel['yaxis']} domain", "y0": 0, "y1": 1}
        layout["shapes"] += [
            {"type": "line", "x0": at, "x1": at, "line": {"color": pen, "width": 1.5, "dash": dash}}
            | upright
            for at, pen, dash in (
                (curve.best, palette.INK, "dash"),
                (gain, palette.NEUTRAL, "solid"),
            )
            if at is not None
        ]
    return figure | {"layout": layout}
