"""The comparators' building blocks, against their definitions."""

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

from icacore.fit.peers import steady
from icacore.fit.peers.jade import cumulant_matrices
from icacore.fit.peers.joint_diagonal import jacobi_sweep
from icacore.fit.peers.pearson import pearson_score
from icacore.fit.peers.prodenica import fit_tilt
from icacore.fit.start import random_rotation
from icacore.metrics import amari_distance


def test_cumulant_matrices_hold_the_whole_tensor():
    x, eye = np.random.default_rng(0).laplace(size=(3000, 3)), np.eye(3)
    tensor = np.einsum("ni,nj,nk,nl->ijkl", x, x, x, x) / len(x)
    for pairing in ("ij,kl", "ik,jl", "il,jk"):
        tensor -= np.einsum(f"{pairing}->ijkl", eye, eye)
    first, second = np.triu_indices(3)
    expected = tensor[:, :, first, second] * np.where(first == second, 1, np.sqrt(2))
    np.testing.assert_allclose(cumulant_matrices(x), expected, atol=1e-10)


def test_jacobi_sweeps_find_a_shared_eigenbasis():
    rng = np.random.default_rng(0)
    basis, rotation = random_rotation(5, rng), np.eye(5)
    original = np.einsum("ia,ak,ja->ijk", basis, rng.normal(size=(5, 7)), basis, order="C")
    matrices = original.copy()
    turns = [jacobi_sweep(matrices, rotation, 1e-12) for _ in range(10)]
    assert turns[-1] == 0
    assert amari_distance(rotation, basis) < 1e-10
    turned = np.einsum("ai,ijk,bj->abk", rotation, original, rotation)
    np.testing.assert_allclose(matrices, turned, atol=1e-12)


@pytest.mark.parametrize("law", [stats.norm(), stats.gamma(9), stats.t(12), stats.beta(4, 9)])
def test_the_pearson_score_is_exact_within_the_system(law):
    mean, variance, skewness, excess = law.stats("mvsk")
    s, h = np.linspace(-1.5, 2.5, 9), 1e-4
    below, at, above = (law.logpdf(mean + np.sqrt(variance) * (s + k * h)) for k in (-1, 0, 1))
    score, slope = pearson_score(s, skewness, excess + 3)
    np.testing.assert_allclose(score, (below - above) / (2 * h), atol=1e-5)
    np.testing.assert_allclose(slope, (2 * at - below - above) / h**2, atol=1e-4)


def test_the_tilted_gaussian_is_a_density_with_the_right_peaks():
    rng = np.random.default_rng(0)
    source = 0.9 * rng.choice([-1, 1], 5000) + np.sqrt(0.19) * rng.standard_normal(5000)
    grid = np.linspace(source.min(), source.max(), 500)
    fitted = stats.norm.pdf(grid) * np.exp(fit_tilt(source)(grid))
    true = sum(stats.norm.pdf(grid, centre, np.sqrt(0.19)) for centre in (-0.9, 0.9)) / 2
    assert np.trapezoid(fitted, grid) == pytest.approx(1, abs=0.005)
    assert np.trapezoid(np.abs(fitted - true), grid) < 0.1


def plain_distance_covariance(sources):
    n = sources.shape[1]

    def u_centred(points):
        distances = cdist(points.T, points.T)
        rows = distances.sum(axis=1) / (n - 2)
        centred = distances - rows - rows[:, None] + rows.sum() / (n - 1)
        return centred * (1 - np.eye(n))

    terms = [u_centred(sources[[k]]) * u_centred(sources[k + 1 :]) for k in range(len(sources) - 1)]
    return np.sum(terms) / (n * (n - 3))


def test_distance_covariance_and_its_gradient():
    rng = np.random.default_rng(0)
    sources = rng.normal(size=(4, 4)) @ rng.laplace(size=(4, 40))
    value, gradient = steady.distance_covariance(sources)
    assert value == pytest.approx(plain_distance_covariance(sources), rel=1e-5)
    for _ in range(5):
        nudge = 1e-7 * rng.normal(size=sources.shape)
        ahead, behind = (plain_distance_covariance(sources + sign * nudge) for sign in (1, -1))
        assert np.vdot(gradient, nudge) == pytest.approx((ahead - behind) / 2, rel=1e-3, abs=0)


@pytest.mark.parametrize(
    ("shape", "blocks"),
    [((2000, 8), (1, 8, 2000)), ((20_000, 3), (8, 3, 2500)), ((20_000, 64), (1, 64, 2500))],
)
def test_the_cost_of_distance_covariance_is_bounded(shape, blocks):
    assert steady.shuffled_blocks(np.zeros(shape), np.random.default_rng(0)).shape == blocks
