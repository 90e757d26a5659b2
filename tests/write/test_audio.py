import io

import numpy as np
import pytest
import soundfile

from icacore.write import audio_bytes, comfortable_level, player_bytes

RATE = 16_000
TRACK = np.random.default_rng(0).laplace(size=RATE) * np.sin(np.arange(RATE) / 900) ** 4


def decoded(content):
    return soundfile.read(io.BytesIO(content))


def ratio_in_decibels(estimate, truth):
    target = truth * (estimate @ truth) / (truth @ truth)
    return 10 * np.log10(np.sum(target**2) / np.sum((estimate - target) ** 2))


@pytest.mark.parametrize("format", ["wav", "flac"])
@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_a_download_is_exact_and_comfortable_at_any_scale(format, scale):
    samples, rate = decoded(audio_bytes(TRACK * scale, RATE, format))
    assert (rate, samples.shape) == (RATE, TRACK.shape)
    assert ratio_in_decibels(samples, TRACK) > 100
    assert 0.04 < samples.std() <= 0.1
    assert np.abs(samples).max() < 0.9


def test_one_click_does_not_silence_the_rest():
    clicked = TRACK.copy()
    clicked[5000] = 1e5
    levelled = comfortable_level(clicked, RATE)
    assert np.abs(levelled).max() < 0.9
    assert np.delete(levelled, 5000).std() > 0.04
    assert np.delete(levelled, 5000) == pytest.approx(
        np.delete(TRACK, 5000) * levelled[1] / TRACK[1]
    )
    assert clicked[5000] == 1e5


def test_a_spiky_source_is_not_taken_for_clicks():
    assert ratio_in_decibels(decoded(audio_bytes(TRACK**3, RATE))[0], TRACK**3) > 90


def test_an_offset_does_not_silence_the_rest():
    assert comfortable_level(TRACK + 1e4, RATE).std() > 0.04


@pytest.mark.parametrize("value", [0, 3, np.nan, np.inf])
def test_a_track_without_sound_is_silence(value):
    assert not comfortable_level(np.full(100, value), RATE).any()


@pytest.mark.parametrize(("rate", "played"), [(250, 8000), (RATE, RATE), (192_000, 48_000)])
def test_a_player_gets_a_rate_and_layout_that_browsers_accept(rate, played):
    samples, found = decoded(player_bytes(TRACK.reshape(-1, 4), rate))
    assert (found, samples.ndim) == (played, 1)
    assert len(samples) / found == pytest.approx(len(TRACK) / 4 / rate)
