"""Lesson 7: add a delay, and hear instantaneous ICA fail and the room model succeed."""

from collections.abc import Generator
from dataclasses import dataclass

import streamlit as st

from icacore.arrays import Array
from pages.lessons_parts import pictures, stage
from pages.lessons_parts.cocktail import microphone_chart, scatter_points, voice_tracks
from pages.lessons_parts.compute import cocktail, rooms
from pages.lessons_parts.pictures import GREEN, PINK
from pages.lessons_parts.registry import Part
from pages.shared import desk
from pages.shared.figures import axis, line

_NAMES = {"instant": "One matrix", "room": "Room model"}
_CENTIMETRES_A_MILLISECOND = 34.3


@dataclass(frozen=True, eq=False)
class Scene:
    delay: float
    points: Array
    microphones: list[desk.Track]
    tracks: list[desk.Track]
    scores: dict[str, rooms.Scores]


def _scene(delay: float, seed: int) -> Generator[None, None, Scene]:
    party = cocktail.party(rooms.CROSSTALK, seed, delay)
    tracks, scores = [], {}
    for model, name in _NAMES.items():
        outputs, scores[name] = yield from rooms.attempt(party, model, seed)
        tracks += voice_tracks(party, f"{name}: voice", outputs, scores[name].clarity)
    return Scene(delay, scatter_points(party), desk.channel_tracks(party.recording), tracks, scores)


def _draw(scene: Scene) -> str:
    curves = [
        line(rooms.FREQUENCIES, scores.by_band, name, colour, width=3)
        for (name, scores), colour in zip(scene.scores.items(), (PINK, GREEN), strict=True)
    ]
    by_band = pictures.chart(
        "Separation at each pitch",
        curves,
        axis("Frequency (Hz)", type="log", tickvals=[200, 1000, 5000]),
        axis("Voice above the other (dB)", range=[-12, 63]),
    )
    scatter = microphone_chart(f"A delay of {scene.delay:g} ms", [pictures.dots(scene.points)])
    pictures.row({"rooms-scatter": scatter, "rooms-bands": by_band}, [4, 5], height=310)
    instant, room = (scores.clarity.mean() for scores in scene.scores.values())
    return (
        f"The far microphone is {scene.delay * _CENTIMETRES_A_MILLISECOND:.1f} cm further off. One "
        f"matrix lifts each voice **{instant:z.0f} dB** above the other, and the room model "
        f"**{room:z.0f} dB**."
    )


def _show() -> None:
    with stage.controls():
        delay = stage.ladder("Delay to the far microphone (ms)", "delay", rooms.DELAYS, 0.5)
        seed = stage.seed()
    picture, sound = st.columns(2)
    with picture:
        scene = stage.present(_draw, _scene, delay, seed)
    if scene is not None:
        with sound:
            desk.show(
                scene.tracks, key="rooms", mixture=scene.microphones, identity="room", mixer=False
            )


PARTS = (
    Part(
        "Sound takes time to reach the far microphone. How small a delay breaks lesson 1?",
        _show,
        "A delayed voice cannot be cancelled by subtracting a multiple of it. But at one frequency "
        "a delay is only a complex factor, so the room model runs ICA at every frequency.",
        r"""
With a delay $\delta$ the microphones record $x_1(t) = s_1(t) + a\,s_2(t - \delta)$ and
$x_2(t) = b\,s_1(t - \delta) + s_2(t)$. In the output $x_1 - u\,x_2$, what is left of the second
voice at frequency $f$ is multiplied by

$$
a\,e^{-2\pi i f\delta} - u,
$$

which no single real $u$ makes zero at every $f$. It fails first at high frequencies, where
$2\pi f\delta$ is no longer small. Echoes are many such delays at once.

In a short-time Fourier transform whose frames are much longer than the delays, the mix is
instantaneous again: $X(f, t) \approx A(f)\,S(f, t)$, with a complex matrix for each frequency. Each
frequency then has its own unknown order (lesson 3). The room model ties them together by letting a
source's scale (lesson 4) be shared across frequencies, since a voice tends to be loud at all of
them at once. With no delay it does a little worse than one matrix, having far more to estimate.

The figures in dB come from passing each voice alone through the fitted unmixing, and are shown up
to 60 dB. A real room has thousands of echoes, and 10 dB is a good result there: try the simulated
room on the Separate page.
""",
    ),
)
