import numpy as np
import pytest

from icacore.fit.panned.means import FLOOR, conditional_mean, marginal_mean, products, variance_grid

SHAPES = [(2, 3), (2, 4), (3, 4), (4, 6)]


def orthonormal_rows(rng, shape):
    return np.linalg.svd(rng.normal(size=shape), full_matrices=False)[2]


def wiener(mixing, variances, point):
    return variances * (mixing.T @ np.linalg.solve(mixing * variances @ mixing.T, point))


@pytest.mark.parametrize("shape", SHAPES)
def test_the_conditional_mean_is_the_wiener_filter(shape):
    rng = np.random.default_rng(0)
    mixing, variances = orthonormal_rows(rng, shape), rng.dirichlet(np.ones(shape[1]), 30)
    points = rng.normal(size=(30, shape[0], 2)) @ [1, 1j]
    expected = [wiener(mixing, v + FLOOR, x) for v, x in zip(variances, points, strict=True)]
    assert np.allclose(conditional_mean(points.T, 7 * variances.T, mixing).T, expected, atol=1e-4)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_marginal_mean_averages_wiener_filters_by_their_likelihood(shape):
    rng = np.random.default_rng(0)
    rank, n_sources = shape
    mixing, shared = orthonormal_rows(rng, shape), rng.normal(size=(rank, 3))
    grid = variance_grid(n_sources)
    covariances = mixing * grid[:, None] @ mixing.T
    misfits = (shared * np.linalg.solve(covariances, shared[None])).sum(axis=(1, 2))
    likelihoods = np.linalg.det(covariances) ** (-3 / 2) * misfits ** (-rank * 3 / 2)
    expected = np.average([wiener(mixing, v, shared[:, 0]) for v in grid], 0, likelihoods)
    found = marginal_mean(shared[:, :1], products(shared).sum(axis=1), 3, mixing)
    assert np.allclose(found[:, 0], expected, atol=1e-4)
