"""Lesson 3: the posterior over the angle flattens for Gaussian sources; order, sign and scale."""

import numpy as np

from icacore.arrays import Array
from pages.lessons_parts import pictures, stage
from pages.lessons_parts.compute import gaussian
from pages.lessons_parts.compute.rotations import ANGLES, rotation
from pages.lessons_parts.pictures import BLUE, GREEN
from pages.lessons_parts.registry import Part
from pages.shared import palette
from pages.shared.charts import Figure
from pages.shared.figures import axis, line

_RELABELLINGS = ("s₁, s₂", "s₂, −s₁", "−s₁, −s₂", "−s₂, s₁")


def _draw_posterior(found: gaussian.AnglePosterior) -> str:
    turns = 90 * np.arange(len(_RELABELLINGS))
    height = np.tile(found.probability * len(ANGLES), len(turns))
    shade = {"fill": "tozeroy", "fillcolor": palette.translucent(BLUE, 0.3)}
    labels = [
        {"x": found.angle + turn, "y": 1, "yref": "paper", "text": words}
        | {"showarrow": False, "xanchor": "left"}
        for turn, words in zip(turns, _RELABELLINGS, strict=True)
    ]
    truth = pictures.spokes(rotation(found.angle), "True axes", palette.INK, dash="dot", width=1.5)
    posterior = pictures.chart(
        "Posterior over the angle",
        [line((turns[:, None] + ANGLES).ravel(), height, "", BLUE, width=3, **shade)],
        axis("Angle (degrees)", dtick=90, range=[0, 375]),
        axis("Posterior over prior", range=[0, max(4, 1.2 * height.max())]),
        shapes=[pictures.upright(found.angle + turn) for turn in turns],
        annotations=labels,
    )
    marks = [pictures.dots(found.data, colour=BLUE), truth]
    cloud = pictures.plane("The whitened mixture", marks, ("Channel 1", "Channel 2"), 4)
    pictures.row({"gaussian-cloud": cloud, "gaussian-posterior": posterior}, [1, 2])
    return (
        f"The posterior puts **{found.near_truth:.0%}** within {gaussian.NEAR:g}° of a true axis. "
        f"With no data at all it would be {2 * gaussian.NEAR / 90:.0%}."
    )


def _show_posterior() -> None:
    with stage.controls():
        shape = stage.slider(
            "Shape of the sources (1 Laplace, 2 Gaussian, 4 boxy)",
            "shape",
            (1.0, 4.0, 0.1),
            1.0,
            format="%.1f",
            help="The power γ in the density exp(−|s/α|^γ). Below 2 the tails are heavier than a "
            "Gaussian's, and above 2 lighter.",
        )
        n_samples = stage.ladder("Samples", "samples", (30, 100, 300, 1000, 3000), 1000)
        seed = stage.seed()
    stage.present(_draw_posterior, gaussian.angle_posterior, shape, n_samples, seed)


def _strips(title: str, marks: list[Figure], name: str) -> Figure:
    ticks = {"tickvals": [4, -4], "ticktext": [f"{name} 1", f"{name} 2"], "zeroline": False}
    return pictures.chart(title, marks, axis("Sample"), axis("", range=[-8, 8], **ticks))


def _lifted(signals: Array) -> Array:
    return signals.T + np.array([[4], [-4]])


def _draw_disguise(found: gaussian.Explanation) -> str:
    samples = np.arange(len(found.sources), dtype=float)
    sources = [
        line(samples, strip, "", palette.source(index), width=3)
        for index, strip in enumerate(_lifted(found.sources))
    ]
    arrows = [
        line([0, x], [0, y], f"Source {index + 1}", palette.source(index), width=4)
        | {"mode": "lines+markers", "marker": {"size": [0, 11], "opacity": 1}}
        for index, (x, y) in enumerate(found.mixing.T)
    ]
    channels = [
        pictures.strands(samples, _lifted(found.predicted), "Your explanation", GREEN, width=5),
        pictures.strands(samples, _lifted(found.recorded), "Recorded", palette.INK, width=1),
    ]
    pictures.row(
        {
            "disguise-sources": _strips("These sources…", sources, "Source"),
            "disguise-mixing": pictures.plane(
                "…mixed by these columns…", arrows, ("Into channel 1", "Into channel 2"), 4.2
            ),
            "disguise-channels": _strips("…give this recording", channels, "Channel"),
        },
        [4, 3, 4],
    )
    largest = np.abs(found.predicted - found.recorded).max()
    return f"The largest difference from what was recorded is **{largest:.6f}**."


def _show_disguise() -> None:
    with stage.controls():
        scale = stage.slider("Scale the sine", "scale", (0.5, 3.0, 0.1), 1.0, format="× %.1f")
        flip, swap = stage.switch("Flip its sign", "flip"), stage.switch("Swap the sources", "swap")
        seed = stage.seed()
    stage.present(_draw_disguise, gaussian.disguise, swap, flip, scale, seed)


PARTS = (
    Part(
        "Slide the shape towards 2. What can the data still say about the angle?",
        _show_posterior,
        "A Gaussian cloud is round, so every angle explains it equally well and more data does not "
        "help. ICA needs all sources but one to be non-Gaussian.",
        r"""
Two independent standard Gaussians have the joint density

$$
p(s_1)\,p(s_2) \propto e^{-(s_1^2 + s_2^2)/2},
$$

which depends only on the distance from the origin. A rotation keeps that distance, so the
likelihood is the same for every angle $\theta$ and the posterior equals the prior. Comon (1994)
proved the converse: if at most one source is Gaussian, the mixing matrix is identified up to order,
sign and scale.

The sources here have the density $p(s) \propto e^{-\lvert s/\alpha\rvert^\gamma}$ at unit variance,
and the model knows it. With a flat prior the posterior is
$\pi(\theta \mid z) \propto \prod_n p(y_{n1})\,p(y_{n2})$, where $y_n = R_\theta^\top z_n$. For
large $N$ each peak has the standard deviation $1/\sqrt{2N(\kappa - 1)}$ radians, where
$\kappa = \mathrm E[(p'/p)^2] \ge 1$, with equality only for the Gaussian.

The four peaks are exactly as high as each other: they are the same two sources, relabelled. Four
more lie among the reflections.
""",
        "Angle",
    ),
    Part(
        "Change the sources, and let the mixing make up for it. Can the recording tell?",
        _show_disguise,
        "Order, sign and scale are never known: a loud voice far away is a quiet one close by. "
        "Gibbs-ICE fixes them by convention, with unit variance and the largest source first.",
        r"""
For any permutation $P$ and any invertible diagonal $D$,

$$
x = As = \big(A D^{-1} P^\top\big)\big(P D s\big),
$$

and the entries of $PDs$ are as independent as those of $s$. Fixing each source's variance removes
the scale, and leaves $2^d\,d!$ equally good answers for $d$ sources with symmetric densities.

So a fair score must ignore the difference, as the Amari distance and the paper's $d_\pm$ do, and a
sampler's draws must be put in one order before they are averaged.
""",
        "Labels",
    ),
)
