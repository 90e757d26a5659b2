"""Two voices in two microphones, unmixed by hand and by ICA."""

import numpy as np

from icacore.arrays import Array
from icacore.metrics import match_sources
from icacore.pipeline import separate
from icacore.simulate import Mixture, mix
from pages.shared.data import clip

VOICES = ("weather", "recipe")


def party(crosstalk: float, seed: int, delay: float = 0.0) -> Mixture:
    """Each microphone hears its own voice, and the other more faintly and ``delay`` ms late.

    The two leaks are drawn from between 70% and 100% of ``crosstalk``, so they have to be found.
    """
    clips = [clip(name) for name in VOICES]
    rate = clips[0].sample_rate
    assert rate is not None
    first, second = np.round(crosstalk * np.random.default_rng(seed).uniform(0.7, 1.0, 2), 2)
    return mix(
        [voice.data for voice in clips],
        [[1.0, first], [second, 1.0]],
        sample_rate=rate,
        delays=(1 - np.eye(2)) * delay * rate / 1000,
        source_names=[voice.name for voice in clips],
    )


def by_hand(first: float, second: float) -> Array:
    """The unmixing that takes those shares of the other microphone from each one."""
    return np.array([[1.0, -first], [-second, 1.0]])


def by_ica(mixture: Mixture, seed: int) -> Array:
    """ICA's unmixing in the form of `by_hand`. The truth only says which output is which."""
    result = separate(mixture.recording, "em", mixing="instant", prior="laplace", seed=seed)
    order, _ = match_sources(result.sources, mixture.sources)
    unmixing = result.unmixing[order]
    return unmixing / unmixing.diagonal()[:, None]


def decibels(wanted: Array, unwanted: Array) -> Array:
    """A ratio of powers, within ±60 dB: beyond that nothing more can be heard."""
    return 10 * np.log10((wanted + 1e-6 * unwanted) / (unwanted + 1e-6 * wanted))


def clarity(mixture: Mixture, unmixing: Array) -> Array:
    """How many dB each output's own voice stands above the other voice."""
    assert mixture.unit_mixing is not None
    power = (unmixing @ mixture.unit_mixing) ** 2
    return decibels(power.diagonal(), power[:, ::-1].diagonal())
