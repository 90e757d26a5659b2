import numpy as np

from icacore.prepare.mdct import inverse_mdct, mdct
from icacore.prepare.points import coefficients_at

SIGNAL = np.random.default_rng(0).normal(size=(1000, 2))


def test_it_is_orthonormal_at_any_length():
    coefficients = mdct(SIGNAL, 128)
    np.testing.assert_allclose((coefficients**2).sum(axis=(0, 1)), (SIGNAL**2).sum(axis=0))
    np.testing.assert_allclose(inverse_mdct(coefficients, 1000), SIGNAL, atol=1e-12)


def test_a_frame_is_the_signal_against_windowed_cosines():
    n, k = np.arange(128)[:, None], np.arange(64)
    basis = np.sin(np.pi * (n + 0.5) / 128) * np.cos(np.pi / 64 * (n - 32 + 0.5) * (k + 0.5))
    expected = np.sqrt(2 / 64) * basis.T @ SIGNAL[5 * 64 - 32 :][:128]
    np.testing.assert_allclose(mdct(SIGNAL, 128)[5], expected, atol=1e-12)


def test_chosen_coefficients_are_those_of_the_whole_transform():
    rows = np.array([70, 71, 300, 890])
    whole = mdct(SIGNAL, 128).reshape(-1, 2)
    np.testing.assert_allclose(coefficients_at(SIGNAL, 128, rows), whole[rows], atol=1e-12)
