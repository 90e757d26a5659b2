"""Lesson 6: d± shrinking as 1/√N, and the posterior against its Bernstein–von Mises Gaussian."""

import functools

import numpy as np
import streamlit as st
from scipy.stats import chi2

from pages.lessons_parts import pictures, stage
from pages.lessons_parts.compute import theorem
from pages.lessons_parts.compute.mixtures import normal_density
from pages.lessons_parts.pictures import BLUE, ORANGE
from pages.lessons_parts.registry import Part
from pages.shared import palette
from pages.shared.figures import axis, line

_ENTRIES = ("W11", "W12", "W21", "W22")


def _draw_contraction(found: theorem.Contraction) -> str:
    sizes = np.repeat(found.sizes, [len(each) for each in found.distances])
    ends = np.array([360.0, 44_000.0])
    marks = [
        pictures.dots(
            np.column_stack([sizes, np.concatenate(found.distances)]), "Data sets", size=5
        ),
        line(ends, found.constant / np.sqrt(ends), "Theory", ORANGE, width=3),
        pictures.spot(found.sizes, found.typical, "Average", BLUE, size=11),
    ]
    horizontal = axis(
        "Samples N", type="log", tickvals=list(theorem.REPLICATES)[::2], tickformat=","
    )
    vertical = axis(
        "d± from the truth", type="log", tickvals=[0.01, 0.03, 0.1, 0.3], range=[-2.3, -0.3]
    )
    pictures.row(
        {"theorem-rate": pictures.chart("The posterior closes in", marks, horizontal, vertical)}
    )
    if found.slope is None:
        return ""
    return f"Fitted slope **{found.slope:.2f}**; the theorem says −0.5.".replace("-", "−")


def _draw_limit(entry: int, found: theorem.Limit) -> str:
    # The entry in the other row and column is the one that a rotation moves together with this one.
    pair = [entry, len(_ENTRIES) - 1 - entry]
    names = [f"√N × error in {_ENTRIES[index]}" for index in pair]
    centre, covariance = found.centre[pair], found.covariance[np.ix_(pair, pair)]
    draws = found.draws[:, pair]
    spread = np.sqrt(covariance.diagonal())
    low = np.minimum(centre - 4 * spread, draws.min(axis=0))
    high = np.maximum(centre + 4 * spread, draws.max(axis=0))
    heights, edges = np.histogram(draws[:, 0], 28, (low[0], high[0]), density=True)
    values = np.linspace(low[0], high[0], 200)
    marginal = [
        {"type": "bar", "x": (edges[1:] + edges[:-1]) / 2, "y": heights, "name": "Posterior"}
        | {"marker": {"color": BLUE}},
        line(values, normal_density(values - centre[0], spread[0] ** 2), "Theory", ORANGE, width=3),
    ]
    turn = np.linspace(0, 2 * np.pi, 100)
    circle = np.sqrt(chi2.ppf(0.95, 2)) * np.array([np.cos(turn), np.sin(turn)])
    x, y = centre[:, None] + np.linalg.cholesky(covariance) @ circle
    joint = [
        pictures.dots(draws, "Draws", BLUE),
        line(x, y, "Theory, 95%", ORANGE, width=3),
        pictures.spot(0, 0, "Truth", palette.INK, symbol="x"),
    ]
    title = f"Its shape at N = {found.n_samples:,}"
    pictures.row(
        {
            "theorem-marginal": pictures.chart(
                title, marginal, axis(names[0]), axis("Density"), bargap=0.05
            ),
            "theorem-joint": pictures.chart("Two entries together", joint, *map(axis, names)),
        }
    )
    ratios = ", ".join(f"**{ratio:.2f}**" for ratio in found.ratios)
    return f"Posterior standard deviation over Fisher's prediction, for the four entries: {ratios}."


def _show() -> None:
    with stage.controls():
        n_samples = stage.ladder("Samples N behind the posterior", "n", theorem.SIZES, 4000)
        entry = stage.choice("Entry of the unmixing matrix", "entry", _ENTRIES)
        seed = stage.seed()
    rate, shape = st.columns([1, 2])
    with rate:
        stage.present(_draw_contraction, theorem.contraction, seed)
    with shape:
        draw = functools.partial(_draw_limit, _ENTRIES.index(entry))
        stage.present(draw, theorem.limit, n_samples, seed, slot="second")


PARTS = (
    Part(
        "How fast does the posterior close in on the true unmixing, and what shape does it take?",
        _show,
        "Four times the data halves the error. For large N the posterior is the Gaussian that the "
        "Fisher information predicts, and the prior on W no longer matters. Small N can look "
        "quite different.",
        r"""
Order and sign are never known, so distance is measured over all signed permutations $DP$:
$d_\pm(W, W_0) = \min_{D,P} \lVert W - DPW_0 \rVert_F$.

**Theorem** (Datta, Ghosh and Polson). Let the data be free of noise, the source densities known and
smooth, at most one of them Gaussian, and the prior continuous and positive near $W_0$. Then for any
$M_N \to \infty$ the posterior probability that $d_\pm > M_N/\sqrt N$ tends to 0. And, with order
and sign matched to $W_0$, the posterior of $\sqrt N \operatorname{vec}(W - W_0)$ approaches

$$
\mathcal N\big(\Delta_N,\ \mathcal I^{-1}\big), \qquad
\Delta_N = \sqrt N \operatorname{vec}(\hat W_{\mathrm{ML}} - W_0),
$$

in total variation, where $\mathcal I$ is the Fisher information of one sample at $W_0$. This is a
Bernstein–von Mises theorem.

Write $W = (I + E)W_0$ and $\varphi = -\log p$. The Fisher information is
$\mathrm E[(s\varphi')^2] - 1$ for each $E_{ii}$, and for each pair $(E_{ij}, E_{ji})$ it is

$$
\begin{pmatrix} \kappa & 1 \\ 1 & \kappa \end{pmatrix}, \qquad
\kappa = \mathrm E[\varphi'^2]\,\mathrm E[s^2].
$$

For sech $\kappa = \pi^2/8 = 1.23$. For a Gaussian $\kappa = 1$ and the matrix is singular, which is
lesson 3 again.

The pictures use two sech sources of unit variance, and draws by the sampler's remix move. Each grey
dot is the root mean square $d_\pm$ over the posterior of a fresh data set. The orange line is not
fitted: it is $\sqrt{2\operatorname{tr} \mathcal I^{-1}/N}$, where half of the square comes from
the posterior's spread and half from the error of its centre.
""",
    ),
)
