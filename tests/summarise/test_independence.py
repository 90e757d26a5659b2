from pathlib import Path

import numpy as np
import pytest
import soundfile
from sklearn.decomposition import FastICA

from benchmarks.scenes import live_scene
from icacore.simulate import FAMILIES, simulate
from icacore.summarise.independence import dependence

RATE = 16_000
SAMPLES = Path(__file__).parents[2] / "sample_data"
ROTATION = np.array([[1, 1], [-1, 1]]) / np.sqrt(2)


@pytest.fixture(scope="module")
def clips():
    return np.column_stack([soundfile.read(file)[0] for file in sorted(SAMPLES.glob("clips/*"))])


def fastica(signal):
    return FastICA(random_state=0).fit_transform(signal)


def test_voices_and_instruments_on_one_beat_are_independent(clips):
    found = dependence(clips * np.logspace(-9, 9, 6), RATE)
    assert found.warning is None
    assert (found.matrix - np.eye(6)).max() < 0.05


def test_the_warning_names_the_tracks_that_are_still_mixed(clips):
    found = dependence(np.column_stack([clips[:, 2], clips[:, 3:5] @ ROTATION]), RATE)
    assert "sources 2 and 3" in found.warning
    assert found.score == found.matrix[1, 2] == found.matrix[2, 1]
    assert found.matrix[0, 1:].max() < 0.05


def test_two_tracks_from_three_talkers_are_flagged():
    assert dependence(fastica(soundfile.read(SAMPLES / "panned.flac")[0]), RATE).warning


@pytest.mark.usefixtures("real_data")
def test_fastica_in_a_real_room_is_flagged_and_the_truth_is_not():
    scene = live_scene()
    assert "probably failed" in dependence(fastica(scene.mixture), RATE).warning
    assert dependence(scene.truth, RATE).warning is None


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("shape", [(30, 2), (500, 4), (5000, 8)])
def test_chance_raises_no_alarm(family, shape):
    for seed in range(5):
        assert dependence(simulate(family, *shape, seed=seed).sources, None).warning is None


@pytest.mark.parametrize("family", ["t3", "laplace", "uniform", "waves"])
def test_uncorrelated_mixtures_are_flagged(family):
    sources = simulate(family, 2000, 2).sources
    assert dependence(sources / sources.std(axis=0) @ ROTATION, None).warning


def test_a_faint_leak_into_a_square_wave_raises_no_alarm():
    waves = simulate("waves", 5000, 3).sources
    assert dependence(waves @ (np.eye(3) + 0.02), None).warning is None


def test_slow_and_periodic_sources_raise_no_alarm():
    table = np.loadtxt(SAMPLES / "ecg_sources.csv", delimiter=",", skiprows=1)
    assert dependence(table[:, 1:], None).warning is None


@pytest.mark.parametrize("rate", [None, RATE])
def test_copies_silence_and_a_single_source(rate):
    noise = np.random.default_rng(0).normal(size=(RATE, 1))
    assert dependence(noise * [1, -2], rate).score == pytest.approx(1, abs=1e-3)
    assert dependence(noise * [1, 0], rate).score == 0
    assert dependence(noise, rate).score == 0


@pytest.mark.parametrize("rate", [None, RATE])
def test_many_independent_sources_raise_no_alarm(rate):
    assert dependence(np.random.default_rng(0).laplace(size=(8000, 256)), rate).warning is None
