import io

import numpy as np
import pytest
import soundfile

from icacore import InputError
from icacore.read import Upload, load, preview

RATE = 8000
SOURCES = np.random.default_rng(0).laplace(size=(4 * RATE, 3))
MIX = 0.02 * SOURCES @ np.array([[1, 0.6, 0.3], [-0.5, -1, -0.4], [0.4, 0.3, 1]]).T


def wav(name, samples, rate=RATE):
    buffer = io.BytesIO()
    soundfile.write(buffer, samples, rate, "DOUBLE", format="wav")
    return Upload(name, buffer.getvalue())


def test_files_become_channels_named_after_them():
    recording = load(
        [wav("a/mic.wav", MIX[:, 0]), wav("b/mic.wav", MIX[:, 1]), wav("pair.wav", MIX[:, 1:])]
    )
    assert recording.channel_names == ["mic", "mic (2)", "pair: Channel 1", "pair: Channel 2"]
    np.testing.assert_array_equal(recording.data, MIX[:, [0, 1, 1, 2]])
    assert recording.notes == []


def test_rates_and_lengths_are_reconciled_and_noted():
    slow, fast = (
        np.sin(2 * np.pi * 301.7 * np.arange(n) / r) for n, r in [(8000, 8000), (50_000, 44_100)]
    )
    recording = load([wav("slow.wav", slow), wav("fast.wav", fast, 44_100)])
    assert (recording.sample_rate, recording.n_samples) == (8000, 8000)
    np.testing.assert_allclose(recording.data[200:, 1], slow[200:], atol=1e-4)
    assert "from 44100 Hz to 8000 Hz" in recording.notes[0]
    assert "cut to that of 'slow'" in recording.notes[1]


def test_late_starts_are_found_to_the_sample_and_lined_up_on_request():
    files = [wav("a.wav", MIX[1234:, 0]), wav("b.wav", MIX[:, 1]), wav("c.wav", MIX[4000:, 2])]
    found = preview(files)
    assert found.start_offsets == {"a.wav": 1234 / RATE, "b.wav": 0, "c.wav": 0.5}
    assert "align option" in found.recording.notes[0]
    np.testing.assert_array_equal(found.recording.data[0], MIX[[1234, 0, 4000], [0, 1, 2]])
    np.testing.assert_array_equal(load(files, align=True).data, MIX[4000:])


def test_sources_of_opposite_polarity_do_not_move_the_start():
    low, high = SOURCES[1:, 0] + SOURCES[:-1, 0], np.diff(SOURCES[:, 1])
    files = [wav("a.wav", low + high), wav("b.wav", (low - high)[3000:])]
    assert preview(files).start_offsets["b.wav"] == 3000 / RATE


@pytest.mark.parametrize(
    "other",
    [MIX[60:, 1], SOURCES[::-1, 1], np.zeros(RATE)],
    ids=["acoustic", "unrelated", "silent"],
)
def test_what_is_not_a_late_start_is_left_alone(other):
    assert preview([wav("a.wav", MIX[:, 0]), wav("b.wav", other)]).start_offsets == {}


def test_a_late_start_is_found_in_a_real_room(real_data):
    sound, rate = soundfile.read(sorted(real_data.glob("room/*_mix.*"))[0])
    left = wav("left.wav", sound[:, 0], rate)
    assert preview([left, wav("right.wav", sound[:, 1], rate)]).start_offsets == {}
    late = preview([left, wav("right.wav", sound[rate:, 1], rate)]).start_offsets
    assert late["right.wav"] == pytest.approx(1, abs=0.005)


def test_the_rate_can_be_corrected_without_resampling():
    recording = load(wav("a.wav", MIX), sample_rate=16_000, channels=[2, 0])
    np.testing.assert_array_equal(recording.data, MIX[:, [2, 0]])
    assert recording.sample_rate == 16_000


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"channels": []}, "No channel is chosen"),
        ({"channels": ["Fp1"]}, "no channel 'Fp1'. Choose from: 'Channel 1'"),
        ({"channels": [3]}, "no channel number 4"),
        ({"orientation": "up"}, "Unknown orientation"),
        ({"sample_rate": -1}, "positive"),
        ({"sample_rate": float("nan")}, "positive"),
        ({"decimal": ";"}, "decimal is"),
        ({"encoding": "rot13"}, "Unknown encoding"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        load(wav("a.wav", MIX), **options)


def test_bad_paths_are_named(tmp_path):
    for files, cause in [
        (tmp_path / "x.wav", "no such file"),
        (tmp_path, "folder"),
        ([], "path"),
        (MIX, "Recording"),
    ]:
        with pytest.raises(InputError, match=cause):
            load(files)
