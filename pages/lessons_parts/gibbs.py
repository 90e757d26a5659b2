"""Lesson 5: one Gibbs sweep a block at a time, then Algorithm 1 against the remixed sampler."""

import numpy as np
import streamlit as st

from pages.lessons_parts import pictures, stage
from pages.lessons_parts.compute import gibbs
from pages.lessons_parts.compute.mixtures import SECH
from pages.lessons_parts.pictures import BLUE, ORANGE
from pages.lessons_parts.registry import Part
from pages.shared import palette
from pages.shared.figures import axis, line
from pages.shared.glossary import GLOSSARY

_MOST_BLOCKS = 90
_WHAT_HAPPENED = {
    "sources": "each sample's sources were drawn from a Gaussian, given A and τ",
    "mixing": "A was drawn from a regression of the data on the sources",
    "scales": "each τ was drawn from a Pólya-Gamma, given its source",
}


def _draw_walk(walk: gibbs.Walk) -> str:
    before, after = walk.before, walk.after
    colour = {block: ORANGE if block == walk.block else BLUE for block in gibbs.BLOCKS}
    moves = np.stack([before.sources, after.sources], axis=-1)
    faint = palette.translucent(palette.NEUTRAL, 0.4)
    sources = [
        pictures.strands(moves[:, 0], moves[:, 1], "Last move", faint, width=1),
        pictures.dots(after.sources, "Now", colour["sources"], size=6, opacity=0.9),
    ]
    assert walk.truth.mixing is not None
    mixing = [
        pictures.dots(walk.truth.recording.data),
        pictures.spokes(walk.truth.mixing, "True", palette.INK, dash="dot", width=1.5),
        pictures.spokes(before.mixing, "Before", palette.NEUTRAL),
        pictures.spokes(after.mixing, "Now", colour["mixing"], width=3),
    ]
    sizes = np.linspace(0, 8, 81)
    pairs = np.column_stack([np.abs(after.sources).ravel(), after.scales.ravel()])
    scales = [
        pictures.dots(pairs, "Now", colour["scales"], size=5),
        line(sizes, SECH.weight(sizes) / 4, "Mean given s", palette.INK),
    ]
    pictures.row(
        {
            "sweep-sources": pictures.plane("1 · Sources S", sources, ("Source 1", "Source 2"), 8),
            "sweep-mixing": pictures.plane(
                "2 · Directions of A, over the data", mixing, ("Channel 1", "Channel 2"), 8
            ),
            "sweep-scales": pictures.chart(
                "3 · Scales τ",
                scales,
                axis("Size of the source, |s|", range=[0, 8]),
                axis("τ (a quarter of the precision)", range=[0, 1]),
            ),
        }
    )
    if walk.block is None:
        return "The chain starts from a guess that ignores the data. Press **Next block**."
    sweep, block = divmod(walk.n_blocks - 1, len(gibbs.BLOCKS))
    return (
        f"**Sweep {sweep + 1}, block {block + 1}** (orange): {_WHAT_HAPPENED[walk.block]}. It "
        f"moved by **{walk.movement:.1%}** of its size; the other two stood still."
    )


def _next_block() -> None:
    st.session_state["block"] = min(st.session_state["block"] + 1, _MOST_BLOCKS)


def _show_walk() -> None:
    with stage.controls():
        st.button("Next block", icon=":material/skip_next:", on_click=_next_block)
        n_blocks = stage.slider("Blocks drawn", "block", (0, _MOST_BLOCKS, 1), 0)
        noise = stage.ladder("Noise σ", "noise", gibbs.NOISES, 1.0, help=GLOSSARY["noise"])
        seed = stage.seed()
    stage.present(_draw_walk, gibbs.walk, n_blocks, noise, seed)


def _draw_race(race: gibbs.Race) -> str:
    lanes = list(zip(race.lanes.items(), (ORANGE, BLUE), strict=True))
    amari = [line(lane.steps, lane.amari, name, colour) for (name, lane), colour in lanes]
    weight = [line(lane.steps, lane.weight, name, colour) for (name, lane), colour in lanes]
    weight.append(
        line([0, gibbs.ITERATIONS], [race.true_weight] * 2, "True", palette.INK, dash="dash")
    )
    sweeps, burn_in = axis("Sweep", range=[0, gibbs.ITERATIONS]), [pictures.upright(gibbs.BURN_IN)]
    distance = axis("Amari distance (0 is perfect)", range=[0, 2.2])
    pictures.row(
        {
            "race-distance": pictures.chart(
                "Does it find the sources?", amari, sweeps, distance, shapes=burn_in
            ),
            "race-weight": pictures.chart(
                "Does it explore?",
                weight,
                sweeps,
                axis("Largest weight in A's first row"),
                shapes=burn_in,
            ),
        }
    )
    plain, remixed = race.lanes.values()
    if plain.ess is None or remixed.ess is None:
        return ""
    return (
        f"After the dotted line Algorithm 1 moves A by **{plain.stride:.2%}** a sweep, and its "
        f"{gibbs.ITERATIONS - gibbs.BURN_IN} draws are worth **{plain.ess:.0f}** independent. "
        f"Remixed: **{remixed.stride:.1%}** and **{remixed.ess:.0f}**."
    )


def _show_race() -> None:
    with stage.controls():
        noise = stage.ladder("Noise σ", "noise", gibbs.NOISES, 1.0, help=GLOSSARY["noise"])
        seed = stage.seed()
    stage.present(_draw_race, gibbs.race, noise, seed)


PARTS = (
    Part(
        "The sources, the mixing and the scales are all unknown. Where do you start?",
        _show_walk,
        "Anywhere. Draw one block as if the other two were known, and go round. Each draw is easy, "
        "and in the long run the three together are a draw from the posterior.",
        r"""
The model is $x_n = A s_n + \sigma\varepsilon_n$, with $s_{nk} \mid \tau_{nk} \sim
\mathcal N(0, 1/(4\tau_{nk}))$ and $\mathcal N(0, \sigma_2^2)$ entries in $A$. Algorithm 1 of Datta,
Ghosh and Polson repeats three conditional draws.

1. Each sample's sources: $s_n \sim \mathcal N(\Sigma_n A^\top x_n/\sigma^2,\ \Sigma_n)$, where
   $\Sigma_n^{-1} = A^\top A/\sigma^2 + \operatorname{diag}(4\tau_n)$.
2. Each row of $A$: $a_j \sim \mathcal N(\Sigma S^\top X_{\cdot j}/\sigma^2,\ \Sigma)$, where
   $\Sigma^{-1} = S^\top S/\sigma^2 + I/\sigma_2^2$.
3. Each scale: $\tau_{nk} \sim \mathrm{PG}(1, 2\lvert s_{nk}\rvert)$, whose mean is
   $\tanh(s_{nk})/(4 s_{nk})$.

A draw from a conditional leaves the joint posterior as it is, so a whole sweep does too. Notice
that $\sigma$ sets the size of the steps in the first two blocks. Here $N = 150$ and
$\sigma_2 = 1$.
""",
        "Sweep",
    ),
    Part(
        "Cleaner data should be easier. Lower the noise: which sampler suffers?",
        _show_race,
        "At low noise S pins A and A pins S, so Algorithm 1 is correct but barely moves, and its "
        "smooth trace can pass for convergence. A remix moves both at once, at any noise.",
        r"""
Given $S$, the mixing matrix is known to within about $\sigma/\sqrt N$, but its posterior is about
$1/\sqrt N$ wide however small $\sigma$ is. A random walk with such steps needs of the order of
$1/\sigma^2$ sweeps to cross it.

The remix adds one move to each sweep. For an invertible $M$,

$$
S \leftarrow S M^\top, \qquad A \leftarrow A M^{-1}
$$

leaves $SA^\top$, and so the likelihood, as it is. Drawing $M$ from the density

$$
\lvert\det M\rvert^{N-p}\; \mathrm{prior}(S M^\top)\; \mathrm{prior}(A M^{-1})
$$

with respect to Haar measure, for $p$ channels, keeps the same posterior (Liu and Sabatti 2000), and
$\sigma$ does not appear in it.

Both samplers get the same 1,000 samples of three sech sources, the same model and a random start.
The worth of the draws is the smallest effective sample size among the entries of $A$. The remixed
distance does not reach 0, because that many samples still leave the posterior some width.
""",
        "Race",
    ),
)
