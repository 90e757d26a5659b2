import numpy as np

from icacore.fit.room.excerpt import SECONDS_RANGE, take_excerpt

RATE = 4000


def test_a_short_recording_is_kept_whole_and_untouched():
    signal = np.random.default_rng(0).normal(size=(10_001, 2)) * [1e-9, 1e9]
    original = signal.copy()
    excerpt = take_excerpt(signal, RATE)
    assert not excerpt.abridged
    np.testing.assert_array_equal(signal, original)
    np.testing.assert_allclose(excerpt.samples * excerpt.scales, signal, rtol=1e-6)
    np.testing.assert_allclose(excerpt.samples.std(axis=0), 1, atol=0.01)


def test_digital_silence_is_dropped_at_any_offset():
    sound = np.random.default_rng(0).normal(size=(2 * RATE, 2))
    excerpt = take_excerpt(np.pad(sound, ((100 * RATE, RATE), (0, 0))) + 0.25, RATE)
    assert 2 * RATE <= len(excerpt.samples) < 2.1 * RATE
    assert not excerpt.abridged


def test_a_long_recording_is_sampled_throughout_where_it_is_loud():
    signal = np.random.default_rng(0).normal(size=(600 * RATE, 2))
    signal[100 * RATE : 500 * RATE] *= 1e-3
    signal[: 100 * RATE, 0] = signal[500 * RATE :, 1] = 0
    excerpt = take_excerpt(signal, RATE)
    assert excerpt.abridged
    assert len(excerpt.samples) == SECONDS_RANGE[1] * RATE
    assert np.mean(np.abs(excerpt.samples) > 0.05, axis=0).min() > 0.35


def test_a_loop_is_not_caught_at_one_point():
    ramp = np.tile(np.linspace(1, 2, 12 * RATE), 48)
    excerpt = take_excerpt(np.column_stack([ramp, ramp]), RATE)
    counts, _ = np.histogram(excerpt.samples[:, 0] * excerpt.scales[0], bins=4, range=(1, 2))
    assert counts.min() > 0.1 * counts.sum()
