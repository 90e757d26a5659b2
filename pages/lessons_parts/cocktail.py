"""Lesson 1: mix two voices, unmix them by hand and by ear, then let ICA try."""

import functools
from dataclasses import dataclass

import numpy as np
import streamlit as st

from icacore.arrays import Array
from icacore.simulate import Mixture
from pages.lessons_parts import pictures, stage
from pages.lessons_parts.compute import cocktail
from pages.lessons_parts.registry import Part
from pages.shared import desk, palette
from pages.shared.charts import Figure
from pages.shared.figures import axis

_SHARES = (0.0, 1.0, 0.01)


@dataclass(frozen=True, eq=False)
class Try:
    """An unmixing, how clearly each voice comes out of it, and its sound."""

    unmixing: Array
    clarity: Array
    tracks: list[desk.Track]


@dataclass(frozen=True, eq=False)
class Scene:
    points: Array
    microphones: list[desk.Track]
    hand: Try
    ica: Try | None


def voice_tracks(party: Mixture, name: str, outputs: Array, clarity: Array) -> list[desk.Track]:
    rate = party.recording.sample_rate
    assert rate is not None
    return [
        desk.Track.of(
            f"{name} {i + 1}", outputs[:, i], rate, palette.source(i), f"{clarity[i]:z.0f} dB"
        )
        for i in range(2)
    ]


def scatter_points(party: Mixture) -> Array:
    """Some samples of both microphones, in standard deviations."""
    data = party.recording.data
    return data[:: len(data) // pictures.MOST_DOTS + 1] / data.std()


def microphone_chart(title: str, marks: list[Figure]) -> Figure:
    across, up = (axis(f"Microphone {number}", range=[-4.5, 4.5]) for number in (1, 2))
    return pictures.chart(title, marks, across, up)


def _try(party: Mixture, name: str, unmixing: Array) -> Try:
    clarity = cocktail.clarity(party, unmixing)
    outputs = party.recording.data @ unmixing.T
    return Try(unmixing, clarity, voice_tracks(party, name, outputs, clarity))


@functools.lru_cache(maxsize=32)
def _microphones(crosstalk: float, seed: int) -> list[desk.Track]:
    return desk.channel_tracks(cocktail.party(crosstalk, seed).recording)


@functools.lru_cache(maxsize=32)
def _ica(crosstalk: float, seed: int) -> Try:
    party = cocktail.party(crosstalk, seed)
    return _try(party, "ICA's output", cocktail.by_ica(party, seed))


def _scene(crosstalk: float, first: float, second: float, with_ica: bool, seed: int) -> Scene:
    party = cocktail.party(crosstalk, seed)
    return Scene(
        scatter_points(party),
        _microphones(crosstalk, seed),
        _try(party, "Your output", cocktail.by_hand(first, second)),
        _ica(crosstalk, seed) if with_ica else None,
    )


def _silenced(unmixing: Array) -> Array:
    """As columns, the direction to which each output is deaf."""
    return np.array([unmixing[:, 1], -unmixing[:, 0]])


def _draw(scene: Scene) -> str:
    marks = [pictures.dots(scene.points)]
    for index, direction in enumerate(_silenced(scene.hand.unmixing).T):
        name = f"Output {index + 1} is deaf here"
        marks.append(pictures.spokes(direction[:, None], name, palette.source(index), width=3))
    if scene.ica is not None:
        marks.append(pictures.spokes(_silenced(scene.ica.unmixing), "ICA", palette.INK, dash="dot"))
    pictures.row(
        {"cocktail-scatter": microphone_chart("Each arm of the cloud is one voice", marks)},
        height=310,
    )
    first, second = scene.hand.clarity
    yours = f"Your outputs favour a voice by **{first:z.0f} dB** and **{second:z.0f} dB**."
    if scene.ica is None:
        return f"{yours} Lay each line along an arm, and aim for 25 dB."
    shares = -scene.ica.unmixing[:, ::-1].diagonal()
    return f"{yours} ICA, told nothing, takes away **{shares[0]:.2f}** and **{shares[1]:.2f}**."


def _show() -> None:
    with stage.controls():
        crosstalk = stage.slider(
            "Crosstalk",
            "crosstalk",
            (0.1, 0.9, 0.1),
            0.8,
            format="%.1f",
            help="Roughly how loud the far voice is in each microphone. The seed hides the exact "
            "amounts.",
        )
        first = stage.slider("Output 1 = mic 1 − this × mic 2", "first", _SHARES, 0.0)
        second = stage.slider("Output 2 = mic 2 − this × mic 1", "second", _SHARES, 0.0)
        with_ica = stage.switch("Let ICA try", "ica")
        seed = stage.seed()
    picture, sound = st.columns([5, 6])
    with picture:
        scene = stage.present(_draw, _scene, crosstalk, first, second, with_ica, seed)
    if scene is not None:
        tracks = scene.hand.tracks + (scene.ica.tracks if scene.ica else [])
        with sound:
            desk.show(
                tracks, key="cocktail", mixture=scene.microphones, identity="party", mixer=False
            )


PARTS = (
    Part(
        "Two microphones each hear two voices. Play an output: can you subtract one voice away?",
        _show,
        "Mixing is a matrix, and unmixing is its inverse. You find it by listening; independent "
        "component analysis (ICA) finds it by making the outputs as independent as it can.",
        r"""
The microphones record $x_1 = s_1 + a\,s_2$ and $x_2 = b\,s_1 + s_2$, that is $x = As$. Your outputs
are $y = Wx$:

$$
y_1 = x_1 - u\,x_2 = (1 - ub)\,s_1 + (a - u)\,s_2, \qquad
y_2 = x_2 - v\,x_1 = (b - v)\,s_1 + (1 - va)\,s_2.
$$

So $u = a$ and $v = b$ leave one voice in each. The figure in dB is the power of the voice that is
kept over that of the other, shown up to 60 dB.

ICA knows neither $A$ nor the voices. It assumes that they are independent, each with a heavy-tailed
density $p$, and maximises the log-likelihood

$$
L(W) = N \log\lvert\det W\rvert + \sum_{n=1}^N \sum_k \log p\big(w_k^\top x_n\big).
$$

Here $p$ is Laplace, and the fit is by EM. Speech is often near silence, so one voice often sounds
alone; those moments draw the two arms, which point along the columns of $A$.
""",
    ),
)
