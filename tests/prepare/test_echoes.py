from pathlib import Path

import numpy as np
import pytest
import soundfile

from benchmarks import scenes
from benchmarks.model_choice import degraded, tones
from icacore.prepare.echoes import detect_mixing

SAMPLES = Path(__file__).parents[2] / "sample_data"
RATE = 16_000


def is_room(signal, rate=RATE):
    return detect_mixing(signal - signal.mean(axis=0), rate).room


@pytest.fixture(scope="module")
def voices():
    return soundfile.read(SAMPLES / "room_sources.flac")[0]


@pytest.mark.parametrize("n_channels", [2, 3, 12])
def test_plain_mixes_are_plain_however_they_were_stored(voices, n_channels):
    rng = np.random.default_rng(n_channels)
    mixture = voices @ rng.normal(size=(2, n_channels))
    assert [name for name, *case in degraded("plain", mixture, RATE, rng) if is_room(*case)] == []


def test_a_room_is_a_room_however_it_was_stored():
    mixture, rate = soundfile.read(SAMPLES / "room.flac")
    cases = degraded("room", mixture, rate, np.random.default_rng(0))
    assert [name for name, *case in cases if not is_room(*case)] == []


@pytest.mark.parametrize("delay", [1, 4, 40])
@pytest.mark.parametrize("units", [1e-30, 1, 1e30])
def test_pure_delays_need_the_room_model(voices, delay, units):
    assert is_room(units * (voices + 0.7 * np.roll(voices[:, ::-1], delay, axis=0)))


@pytest.mark.parametrize("pitches", [(440, 220, 110), (300, 300, 300), (523, 347, 131)])
def test_tones_that_share_harmonics_are_not_delays(pitches):
    assert not is_room(tones(pitches) @ np.random.default_rng(0).normal(size=(3, 3)))


def test_noise_silence_and_copies_are_plain(voices):
    rng = np.random.default_rng(0)
    assert not is_room(rng.laplace(size=(40_000, 3)) @ rng.normal(size=(3, 3)))
    assert not is_room(np.zeros((40_000, 2)))
    assert not is_room(voices[:, :1] * [1, 1, 0])


def test_the_reason_says_what_was_heard(voices):
    assert "too short" in detect_mixing(voices[:500], RATE).reason
    assert "same moment" in detect_mixing(voices, RATE).reason
    assert "different times" in detect_mixing(*soundfile.read(SAMPLES / "room.flac")).reason


def test_live_recordings_are_rooms_and_panned_speech_is_not(real_data):
    assert is_room(scenes.live_scene().mixture)
    assert is_room(*soundfile.read(next(real_data.glob("room/*_mix.wav"))))
    rng = np.random.default_rng(0)
    assert not is_room(scenes.dry_sources(scenes.SPEAKERS[:4], rng) @ scenes.pan_matrix(4, rng).T)
