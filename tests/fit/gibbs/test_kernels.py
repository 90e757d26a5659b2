"""Each kernel against a plain NumPy statement of the same thing."""

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import multivariate_normal

from icacore.fit.gibbs import blocks, learn, remix, triangular
from icacore.fit.gibbs.state import LANES, NOISE, Model, make_state
from icacore.fit.gibbs.sweep import Log, align, compile_moves, run_sweeps
from icacore.fit.priors.gain import Sech

SEED = 5


def setup(n_points=LANES + 7, spread=0.0):
    rng = np.random.default_rng(1)
    s, a = rng.laplace(size=(3, n_points)), rng.normal(size=(4, 3))
    model = Model(a @ s + 0.3 * rng.normal(size=(4, n_points)), 2.0, False, 0.3, spread)
    state = make_state(model, s, a, [Sech((1.0,))] * 3, 0.3)
    state.precision[:] = rng.gamma(2.0, size=s.shape)
    state.shift[:] = rng.normal(size=s.shape)
    return model, state


def run(move, model, state, seed=SEED):
    log = Log(
        np.eye(3, 4), np.zeros((1, 4, 3)), np.zeros(1), np.zeros(1), np.arange(3), np.ones(3),
        np.zeros((2, 3, 0)),
    )  # fmt: skip
    moves, rng = compile_moves([move], model, state), np.random.default_rng(seed)
    run_sweeps(moves, model, state, log, np.zeros(1), np.zeros(1, bool), rng)


def source_conditional(model, state):
    precision = state.a.T @ state.a / 0.3**2 + state.precision.T[:, :, None] * np.eye(3)
    return precision, (state.a.T @ model.x / 0.3**2 + state.shift).T


def test_sources_are_drawn_from_their_joint_gaussian():
    model, state = setup()
    precision, pull = source_conditional(model, state)
    rng = np.random.default_rng(SEED)
    normals = np.hstack([rng.standard_normal((3, LANES)), rng.standard_normal((3, 7))]).T
    upper = np.linalg.cholesky(precision, upper=True)
    expected = np.linalg.solve(precision, pull[..., None]) + np.linalg.solve(
        upper, normals[..., None]
    )
    run(blocks.draw_sources, model, state)
    np.testing.assert_allclose(state.s, expected[..., 0].T, atol=1e-10)


def test_the_scan_draws_each_source_given_the_others():
    model, state = setup()
    precision, pull = source_conditional(model, state)
    rng, expected = np.random.default_rng(SEED), state.s.T.copy()
    for i in range(3):
        expected[:, i] = 0
        mean = (pull[:, i] - (precision[:, i] * expected).sum(axis=1)) / precision[:, i, i]
        expected[:, i] = mean + rng.standard_normal(len(mean)) / np.sqrt(precision[:, i, i])
    run(blocks.scan_sources, model, state)
    np.testing.assert_allclose(state.s, expected.T, atol=1e-10)


def test_mixing_rows_are_drawn_from_their_gaussian():
    model, state = setup()
    precision = state.s @ state.s.T / 0.3**2 + np.eye(3) / 2.0
    normals = np.random.default_rng(SEED).standard_normal((4, 3))
    expected = np.linalg.solve(precision, state.s @ model.x.T / 0.3**2)
    expected += np.linalg.solve(np.linalg.cholesky(precision).T, normals.T)
    run(blocks.draw_mixing, model, state)
    np.testing.assert_allclose(state.a, expected.T, atol=1e-10)


def test_the_noise_move_is_metropolis_with_the_sources_integrated_out():
    model, state = setup(spread=1.0)

    def log_density(noise):
        total = -0.5 * np.log(noise / 0.3) ** 2
        for x, weight, shift in zip(model.x.T, state.precision.T, state.shift.T, strict=True):
            covariance = state.a / weight @ state.a.T + noise**2 * np.eye(4)
            total += multivariate_normal.logpdf(x, state.a @ (shift / weight), covariance)
        return total

    outcomes = set()
    for seed in range(16):
        rng, old = np.random.default_rng(seed), state.noise[0]
        new = old * np.exp(state.steps[NOISE] * rng.standard_normal())
        accepted = np.log(rng.random()) < log_density(new) - log_density(old)
        run(learn.move_noise, model, state, seed)
        assert state.noise[0] == pytest.approx(new if accepted else old)
        outcomes.add(accepted)
    assert outcomes == {True, False}


@pytest.mark.parametrize("move", [remix.row_remix, remix.hamiltonian_remix])
def test_a_remix_moves_the_sources_but_not_their_mixture(move):
    model, state = setup(n_points=600)
    state.steps[0] = 0.1
    sources, mixture = state.s.copy(), state.a @ state.s
    for seed in range(5):
        run(move, model, state, seed)
    assert np.abs(state.s - sources).max() > 0.01
    np.testing.assert_allclose(state.a @ state.s, mixture, atol=1e-10)


def test_exponentials():
    v = np.random.default_rng(0).normal(size=(4, 4))
    forward, backward, *spare = np.empty((4, 4, 4))
    remix.exponentials(v, forward, backward, *spare)
    np.testing.assert_allclose([forward, backward], [expm(v), expm(-v)], atol=1e-12)


def test_triangular_solves():
    a, factor, vector = np.random.default_rng(0).normal(size=(6, 4)), np.empty((4, 4)), np.ones(4)
    triangular.gram(a, 2.0, factor)
    assert 2 * triangular.cholesky(factor) == pytest.approx(np.linalg.slogdet(2 * a.T @ a)[1])
    triangular.solve_lower(factor, vector)
    triangular.solve_upper(factor, vector)
    np.testing.assert_allclose(vector, np.linalg.solve(2 * a.T @ a, np.ones(4)))


def test_alignment_undoes_order_sign_and_scale():
    rng = np.random.default_rng(0)
    s, a = rng.normal(size=(3, 50)), rng.normal(size=(4, 3))
    s /= np.sqrt(np.mean(s**2, axis=1, keepdims=True))
    shuffle = np.eye(3)[[2, 0, 1]] * [3.0, -0.1, -2.0]
    order, factors, aligned = np.arange(3), np.empty(3), np.empty((4, 3))
    reference = np.linalg.pinv(a + 0.05 * rng.normal(size=a.shape))
    moved = a @ np.linalg.inv(shuffle)
    align(shuffle @ s, moved, reference, np.empty((3, 3)), order, factors, aligned)
    np.testing.assert_allclose(aligned, a)
    np.testing.assert_allclose((shuffle @ s)[order] * factors[:, None], s)
