import numpy as np
from numba import njit

from icacore.fit import vector_math
from icacore.fit.likelihood import CHUNK, Terms, curvature, draw_pairs, evaluate, solve_pairs
from icacore.fit.priors.calls import ENERGY, SCORE
from icacore.fit.priors.gain import Sech
from icacore.fit.priors.student import Student
from icacore.fit.start import climb, random_rotation

PRIORS = [Sech((1.0,)), Student((3.0,))]


def sources(n_points):
    rng = np.random.default_rng(0)
    return np.array([prior.sample(rng, n_points) for prior in PRIORS])


def test_exp_and_log():
    both = njit(lambda x: (vector_math.exp(x), vector_math.log(abs(x))))
    x = np.concatenate([np.linspace(-699.5, 699.5, 500), np.geomspace(1e-300, 3, 500)])
    exps, logs = np.array([both(value) for value in x]).T
    np.testing.assert_allclose(exps, np.exp(x), rtol=1e-13)
    np.testing.assert_allclose(logs, np.log(np.abs(x)), rtol=1e-14, atol=1e-15)


def test_energies_and_moments_of_a_remix():
    s, m = sources(CHUNK + 9), np.array([[1.0, 0.2], [-0.3, 0.9]])
    moments, energies = np.empty((2, 2)), np.empty(2)
    evaluate(s, m, Terms.of(PRIORS, (ENERGY, SCORE)), moments, energies)
    pairs = list(zip(PRIORS, m @ s, strict=True))
    np.testing.assert_allclose(energies, [-prior.log_density(y).sum() for prior, y in pairs])
    np.testing.assert_allclose(moments, np.array([p.score(y) for p, y in pairs]) @ (m @ s).T)


def test_the_pairwise_hessian_its_inverse_and_its_gaussian():
    curved = np.array([[1.5, 3.0], [0.8, 2.0]])
    full = np.diag(curved.ravel()) + np.outer([0, 1, 0, 0], [0, 0, 1, 0])
    full[2, 1] = 1
    gradient, out, rng = np.array([[1.0, 2], [3, 4]]), np.empty((2, 2)), np.random.default_rng(0)
    solve_pairs(curved, gradient, out)
    np.testing.assert_allclose(out.ravel(), np.linalg.solve(full, gradient.ravel()))
    draws = np.empty((10_000, 2, 2))
    for draw in draws:
        draw_pairs(curved, draw, rng)
    np.testing.assert_allclose(np.cov(draws.reshape(-1, 4).T), full, atol=0.15)


def test_curvature_is_the_fisher_information_and_definite_for_gaussians():
    sech = Sech((1.0,))
    s = sech.sample(np.random.default_rng(0), 200_000).reshape(2, -1)
    np.testing.assert_allclose(curvature(s, [sech] * 2), np.pi**2 / 8, rtol=0.03)
    flat = curvature(np.random.default_rng(0).normal(size=(2, 500)), [sech] * 2)
    assert flat[0, 1] * flat[1, 0] > 1


def test_climbing_reaches_a_stationary_point():
    white = (random_rotation(2, np.random.default_rng(1)) @ sources(3000)).T
    y = climb(white, np.eye(2), PRIORS) @ white.T
    scores = np.array([prior.score(row) for prior, row in zip(PRIORS, y, strict=True)])
    np.testing.assert_allclose(scores @ y.T / 3000, np.eye(2), atol=2e-3)
