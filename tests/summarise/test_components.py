import numpy as np
import pytest
from scipy.signal import lfilter

import icacore
from icacore.settings import Settings
from icacore.summarise.components import profile, scree, spectrum

NAMES = ["Fp1.", "Cz", "O1"]
FRONTAL = np.array([9.0, 2.0, 0.5])


def bumps(times, moments, width):
    return np.exp(-0.5 * ((times[:, None] - moments) / width) ** 2).sum(axis=1)


def signals(rate, seed):
    rng = np.random.default_rng(seed)
    times = np.arange(40 * rate) / rate
    noise = rng.standard_normal(len(times))
    beats = np.cumsum(rng.normal(0.8, 0.03, 60))
    blinks = np.cumsum(rng.uniform(1.5, 7, 20))
    return {
        "blinks": bumps(times, blinks, 0.09) + 0.03 * noise,
        "heartbeat": bumps(times, beats, 0.012)
        + 0.2 * bumps(times, beats + 0.25, 0.05)
        + noise / 50,
        "mains hum": np.sin(2 * np.pi * (50, 60)[seed % 2] * times) + 0.3 * noise,
        "drift": np.sin(0.3 * times) + times / 30 + 0.02 * bumps(times, beats, 0.012),
        "noise": noise,
        "alpha": np.sin(2 * np.pi * 10 * times) * (1 + np.sin(times)) + 0.3 * noise,
        "background": lfilter([1], [1, -np.exp(-2 * np.pi * 2 / rate)], noise),
        "muscle": noise * (0.1 + bumps(times, blinks, 0.3)),
        "pops": bumps(times, blinks, 0.008) + 0.01 * noise,
    }


@pytest.mark.parametrize(("seed", "rate"), list(enumerate([128, 160, 250, 1000])))
def test_artefacts_are_named_and_nothing_else_is_whatever_the_sign_and_scale(seed, rate):
    for name, source in signals(rate, seed).items():
        expected = name if name in ("blinks", "heartbeat", "mains hum", "drift") else None
        for factor in (1, -1e-6):
            hint = profile(factor * source, rate, FRONTAL, NAMES).hint
            assert (hint and hint.artefact) == expected, name


def test_the_evidence_gives_the_heart_rate():
    hint = profile(signals(250, 0)["heartbeat"], 250, FRONTAL, NAMES).hint
    assert int(hint.evidence.split()[-3]) == pytest.approx(75, abs=2)


def test_blinks_must_be_by_the_eyes_only_if_the_names_say_where_those_are():
    source = signals(160, 0)["blinks"]
    assert profile(source, 160, FRONTAL[::-1], NAMES).hint is None
    assert profile(source, 160, FRONTAL[::-1], ["a", "b", "c"]).hint.artefact == "blinks"


@pytest.mark.parametrize(("rate", "n_samples"), [(None, 5000), (1e-5, 5000), (250, 12)])
def test_without_a_usable_rate_or_length_there_is_a_spectrum_and_no_hint(rate, n_samples):
    found = profile(np.arange(n_samples) ** 0.5, rate, FRONTAL, NAMES)
    assert found.hint is None
    assert np.isfinite(found.power).all()
    assert found.frequencies[-1] == pytest.approx((rate or 1) / 2)


def test_kurtosis_is_the_excess_and_a_constant_has_none():
    assert profile(np.tile([1.0, -1.0], 500), None, FRONTAL, NAMES).kurtosis == pytest.approx(-2)
    assert profile(np.zeros(2000), 250, FRONTAL, NAMES).kurtosis == 0


def test_the_spectrum_peaks_at_a_tone_and_sums_to_its_variance():
    frequencies, power = spectrum(3 * np.sin(2 * np.pi * 17 * np.arange(5000) / 250), 250)
    assert frequencies[power.argmax()] == 17
    assert power.sum() * frequencies[0] == pytest.approx(4.5)


def test_the_scree_stops_at_the_rank_and_follows_the_high_pass():
    data = np.random.default_rng(0).standard_normal((4000, 4))
    referenced = icacore.Recording(data - data.mean(axis=1, keepdims=True))
    np.testing.assert_allclose(scree(referenced, Settings(n_sources=2)), [1 / 3] * 3, atol=0.03)
    drifting = icacore.Recording(data + 20 * np.sin(np.arange(4000) / 300)[:, None], 100)
    assert scree(drifting, Settings())[0] > 0.99
    assert scree(drifting, Settings(highpass=1))[0] < 0.3


def test_the_blink_of_a_real_eeg_is_the_only_component_called_one(real_data):
    recording = icacore.load(real_data / "eeg" / "S001R01.edf")
    result = icacore.separate(recording, method="fastica", n_sources=10)
    names = recording.channel_names
    hints = [
        profile(s, 160, a, names).hint
        for s, a in zip(result.sources.T, result.mixing.T, strict=True)
    ]
    called = [index for index, hint in enumerate(hints) if hint and hint.artefact == "blinks"]
    assert called == [np.abs(result.mixing[names.index("Fp1.")]).argmax()]
