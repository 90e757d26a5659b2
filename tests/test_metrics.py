import itertools

import numpy as np
import pytest

from icacore import InputError, metrics

RNG = np.random.default_rng(0)
A, S = RNG.normal(size=(3, 3)), RNG.laplace(size=(5000, 3))
SHUFFLE = np.eye(3)[[1, 2, 0]] * [1, -1, -1]


def test_amari_distance():
    assert metrics.amari_distance(SHUFFLE @ np.linalg.inv(A), A) == pytest.approx(0, abs=1e-12)
    assert metrics.amari_distance([[1, 0.5], [0, 1]], np.eye(2)) == pytest.approx(0.5)
    assert metrics.amari_distance(np.ones((3, 3)), np.eye(3)) == pytest.approx(3)
    for bad in (np.ones((2, 3)), np.zeros((3, 3)), np.full((3, 3), np.nan), [1, 2, 3]):
        with pytest.raises(InputError):
            metrics.amari_distance(bad, A)


def test_signed_permutation_distance_is_the_least_of_all():
    other = RNG.normal(size=(3, 3))
    every = [
        np.linalg.norm(other - np.array(signs)[:, None] * A[list(order)])
        for order in itertools.permutations(range(3))
        for signs in itertools.product([1, -1], repeat=3)
    ]
    assert metrics.signed_permutation_distance(other, A) == pytest.approx(min(every))


def test_source_scores_ignore_order_sign_and_scale():
    noisy = 3 * (S / S.std(axis=0) + 0.1 * RNG.normal(size=S.shape)) @ SHUFFLE
    assert metrics.source_recovery_correlation(noisy, S) == pytest.approx(1.01**-0.5, abs=1e-3)
    assert metrics.source_rmse(noisy, S) == pytest.approx(0.1, rel=0.05)
    np.testing.assert_allclose(metrics.si_sdr(noisy, S), 20, atol=0.3)
    assert metrics.reconstruction_rmse(S, A, S @ A.T + 4) == pytest.approx(0, abs=1e-12)
