import io
from pathlib import Path

import numpy as np
import pytest
import soundfile

from benchmarks.scenes import SPEAKERS, dry_sources, live_scene
from icacore.errors import InputError
from icacore.prepare.pan import pan_angles, pan_histogram, suggest_sources

RATE = 16_000
CLIPS = Path(__file__).parents[2] / "sample_data" / "clips"


def panned(degrees, sources=None):
    if sources is None:
        names = ["weather", "recipe", "station", "story"][: len(degrees)]
        sources = np.column_stack([soundfile.read(CLIPS / f"{name}.flac")[0] for name in names])
    return sources @ [*zip(np.cos(np.radians(degrees)), np.sin(np.radians(degrees)), strict=True)]


@pytest.mark.parametrize("degrees", [[20, 60], [0, 45, 90], [-25, 30, 70], [10, 35, 55, 80]])
@pytest.mark.parametrize("unit", [1e-9, 32768])
def test_peaks_are_the_pan_positions(degrees, unit):
    histogram = pan_histogram(unit * panned(degrees), RATE)
    assert histogram.peaks == pytest.approx(degrees, abs=0.3)
    assert histogram.suggested_sources == len(degrees)
    assert histogram.angles[histogram.weights.argmax()] in degrees


def test_clipping_and_silence_do_not_move_the_peaks():
    signal = panned([15, 40, 75])
    signal = np.pad(
        np.clip(signal, *np.quantile(signal, [0.002, 0.998])), ((RATE, 70 * RATE), (0, 0))
    )
    assert pan_histogram(signal, RATE).peaks == pytest.approx([15, 40, 75], abs=0.5)


def test_an_angle_ignores_the_sign_of_its_column():
    assert pan_angles(np.array([[1, -1, 0, 2], [0, -1, -3, -2]])) == pytest.approx([0, 45, 90, -45])


def test_nothing_is_suggested_for_silence_mono_or_noise():
    noise = np.random.default_rng(0).normal(size=(RATE, 2))
    for signal in 0 * noise, noise[:, [0, 0]], noise * [1, 0], noise, noise[:5]:
        assert suggest_sources(signal, RATE) is None


def test_only_stereo_has_a_histogram():
    with pytest.raises(InputError, match="two channels"):
        pan_histogram(np.ones((100, 3)), RATE)


@pytest.mark.usefixtures("real_data")
@pytest.mark.parametrize(("container", "coding"), [("WAV", "PCM_U8"), ("MP3", None)])
@pytest.mark.parametrize("degrees", [[25, 52], [12, 50, 78]])
def test_real_talkers_are_counted_after_lossy_coding(container, coding, degrees):
    signal = panned(degrees, dry_sources(SPEAKERS[: len(degrees)], np.random.default_rng(0)))
    file = io.BytesIO()
    soundfile.write(file, 0.9 * signal / np.abs(signal).max(), RATE, coding, format=container)
    decoded = soundfile.read(io.BytesIO(file.getvalue()))[0]
    assert suggest_sources(decoded - decoded.mean(axis=0), RATE) == len(degrees)


@pytest.mark.usefixtures("real_data")
def test_nothing_is_suggested_for_a_real_room():
    assert suggest_sources(live_scene().mixture, RATE) is None
