import numpy as np
import pytest
from scipy.signal import fftconvolve

from benchmarks.scenes import Scene


@pytest.fixture(scope="session")
def small_room():
    """Builds four seconds at 4 kHz of noise bursts, heard with a delay and a decaying tail."""

    def build(n_sources=2, n_channels=2, seed=0, n_samples=16_000):
        rng = np.random.default_rng(seed)
        loudness = np.repeat(rng.exponential(size=(n_sources, n_samples // 400)) ** 2, 400, axis=1)
        sources = loudness * rng.normal(size=loudness.shape)
        sources /= sources.std(axis=1, keepdims=True)
        responses = 0.1 * rng.normal(size=(n_sources, n_channels, 60)) * 0.93 ** np.arange(60)
        for source, channel in np.ndindex(n_sources, n_channels):
            responses[source, channel, 10 + (2 * source - 1) * (channel % 3)] += 1
        images = fftconvolve(sources[:, None], responses, axes=2)[:, :, :n_samples]
        return Scene("small room", 4000, images.swapaxes(1, 2))

    return build
