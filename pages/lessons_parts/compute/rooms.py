"""A delay between the microphones, and what it does to each model."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from icacore.arrays import Array
from icacore.pipeline import Run
from icacore.settings import Settings
from icacore.simulate import Mixture, mix
from pages.lessons_parts.compute.cocktail import decibels

CROSSTALK = 0.8
DELAYS = (0.0, 0.005, 0.02, 0.05, 0.2, 0.5, 1.0, 3.0)
MODELS: dict[str, dict[str, object]] = {
    "instant": {"mixing": "instant", "prior": "laplace"},
    "room": {"mixing": "room", "frame_length": 1024, "room_bases": 0},
}
_BAND_EDGES = np.geomspace(125, 8000, 19)
FREQUENCIES = np.sqrt(_BAND_EDGES[1:] * _BAND_EDGES[:-1])


@dataclass(frozen=True, eq=False)
class Scores:
    """How well a model did.

    Attributes
    ----------
    clarity : (2,) how many dB each output's own voice stands above the other voice
    by_band : the mean of the two within each of the bands centred on `FREQUENCIES`
    """

    clarity: Array
    by_band: Array


def attempt(mixture: Mixture, model: str, seed: int) -> Generator[None, None, tuple[Array, Scores]]:
    """Fit one of `MODELS` to the recording alone, and return its outputs and their scores."""
    run = Run(
        mixture.recording, Settings.from_options({"method": "em", "seed": seed} | MODELS[model])
    )
    while not run.finished:
        run.step()
        yield
    result = run.result()
    # Both models are linear, so an output is the sum of what each voice alone would give. Scoring
    # those parts does not count it against a model that it delays or colours the voice it keeps.
    parts = np.array([result.apply(_alone(mixture, voice).recording).sources for voice in range(2)])
    power = parts.var(axis=1)
    order = [0, 1] if power[0, 0] * power[1, 1] >= power[0, 1] * power[1, 0] else [1, 0]
    assert mixture.recording.sample_rate is not None
    bands = np.array(
        [_band_powers(part[:, order], mixture.recording.sample_rate) for part in parts]
    )
    own, other = [0, 1], [1, 0]
    return result.sources[:, order], Scores(
        decibels(power[own, order], power[other, order]),
        decibels(bands[own, own], bands[other, own]).mean(axis=0),
    )


def _alone(mixture: Mixture, voice: int) -> Mixture:
    assert mixture.mixing is not None
    return mix(
        mixture.sources[:, [voice]],
        mixture.mixing[:, [voice]],
        sample_rate=mixture.recording.sample_rate,
        delays=None if mixture.delays is None else mixture.delays[:, [voice]],
    )


def _band_powers(signals: Array, rate: float) -> Array:
    """(n_signals, n_bands)"""
    power = np.abs(np.fft.rfft(signals, axis=0)) ** 2
    frequencies = np.fft.rfftfreq(len(signals), 1 / rate)
    return np.add.reduceat(power, np.searchsorted(frequencies, _BAND_EDGES[:-1])).T
