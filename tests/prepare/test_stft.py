import numpy as np
import pytest

from icacore.prepare.stft import filter_bins, inverse_stft, power_of, stft


@pytest.mark.parametrize("overlap", [2, 4])
@pytest.mark.parametrize("n_samples", [1, 59, 60, 61, 1000])
def test_the_inverse_returns_every_sample(overlap, n_samples):
    signal = np.random.default_rng(0).normal(size=(n_samples, 3))
    back = inverse_stft(stft(signal, 60, overlap), n_samples, overlap)
    np.testing.assert_allclose(back, signal, atol=1e-12)


@pytest.mark.parametrize("overlap", [2, 4])
def test_energy_is_kept(overlap):
    signal = np.random.default_rng(0).normal(size=(777, 2))
    power = power_of(stft(signal, 64, overlap))
    assert power.sum() + power[1:-1].sum() == pytest.approx(np.sum(signal**2))


def test_single_precision_stays_single():
    spectra = stft(np.ones((100, 1), np.float32), 32)
    assert (spectra.dtype, inverse_stft(spectra, 100).dtype) == (np.complex64, np.float32)


def test_filtering_does_not_depend_on_the_chunks():
    rng = np.random.default_rng(0)
    signal = rng.normal(size=(3001, 3))
    matrices = rng.normal(size=(33, 2, 3)) + 1j * rng.normal(size=(33, 2, 3))
    whole = inverse_stft(matrices @ stft(signal, 64), len(signal))
    np.testing.assert_allclose(filter_bins(signal, matrices, chunk_values=1), whole, atol=1e-12)


def test_a_phase_ramp_is_a_delay():
    signal = np.random.default_rng(0).normal(size=(4000, 1))
    ramp = np.exp(-2j * np.pi * np.arange(257) * 3 / 512)[:, None, None]
    np.testing.assert_allclose(filter_bins(signal, ramp)[3:], signal[:-3], atol=2e-3)
