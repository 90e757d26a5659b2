"""Lesson 6: the rate, the Gaussian limit, and the Fisher information behind both."""

from collections import deque

import numpy as np
import pytest
from scipy.stats import kstest

from pages.lessons_parts.compute import theorem


def last(steps):
    return deque(steps, 1)[0]


def test_the_fisher_information_is_the_covariance_of_the_score():
    unmixing = theorem.true_unmixing(3)
    data = theorem.observe(unmixing, 100_000, np.random.default_rng(0))
    bent = np.pi / 2 * np.tanh(np.pi / 2 * data @ unmixing.T)
    scores = (np.linalg.inv(unmixing).T - bent[:, :, None] * data[:, None, :]).reshape(-1, 4)
    products = scores[:, :, None] * scores[:, None, :]
    error = products.std(axis=0) / np.sqrt(len(data))
    assert (np.abs(products.mean(axis=0) - theorem.fisher_information(unmixing)) < 4 * error).all()


def test_kappa_for_sech_is_the_figure_in_the_text():
    assert theorem.fisher_information(np.eye(2))[1, 1] == pytest.approx(np.pi**2 / 8)


@pytest.mark.parametrize("seed", [0, 9999])
def test_the_distance_falls_as_one_over_root_n(seed):
    found = last(theorem.contraction(seed))
    assert found.slope == pytest.approx(-0.5, abs=0.1)
    assert np.mean(found.typical * np.sqrt(found.sizes)) == pytest.approx(found.constant, rel=0.15)


@pytest.mark.parametrize(("n_samples", "seed"), [(16000, 0), (64000, 9999)])
def test_at_large_n_the_posterior_is_the_predicted_gaussian(n_samples, seed):
    found = last(theorem.limit(n_samples, seed))
    np.testing.assert_allclose(found.ratios, 1, atol=0.15)
    assert misfit(found) < 0.08


def test_at_small_n_it_is_not():
    assert np.median([misfit(last(theorem.limit(30, seed))) for seed in range(5)]) > 0.15


def misfit(limit):
    """The largest Kolmogorov distance from the Gaussian, along the axes that standardise it."""
    standard = np.linalg.solve(np.linalg.cholesky(limit.covariance), (limit.draws - limit.centre).T)
    return max(kstest(values, "norm").statistic for values in standard)
