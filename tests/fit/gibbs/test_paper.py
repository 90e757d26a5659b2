import numpy as np
import pytest

import icacore
from icacore.fit.gibbs import paper
from icacore.fit.gibbs.paper import PaperGibbs, draw_mixing, draw_scales, draw_sources
from icacore.metrics import source_recovery_correlation
from icacore.prepare.plan import prepare
from icacore.settings import Settings
from icacore.simulate import gain_sources, simulate

SMALL = simulate("laplace", 200, 2, seed=0)


def assert_gaussian(draws, mean, covariance):
    """Whitened by the claimed moments, every first and second moment is within 4.5 errors."""
    white = np.linalg.solve(np.linalg.cholesky(covariance), (draws - mean).T)
    n_draws, eye = len(draws), np.eye(len(white))
    assert np.abs(white.mean(axis=1)).max() < 4.5 / np.sqrt(n_draws)
    assert np.all(np.abs(white @ white.T / n_draws - eye) < 4.5 * np.sqrt((1 + eye) / n_draws))


def test_sources_have_the_printed_conditional():
    rng = np.random.default_rng(0)
    mixing, x, tau = rng.normal(size=(3, 2)), rng.normal(size=3), np.array([0.1, 0.9])
    draws = draw_sources(np.tile(x, (70_000, 1)), mixing, np.tile(tau, (70_000, 1)), 0.7, rng)
    covariance = np.linalg.inv(mixing.T @ mixing / 0.49 + np.diag(4 * tau))
    assert_gaussian(draws, covariance @ mixing.T @ x / 0.49, covariance)


def test_rows_of_the_mixing_matrix_have_the_printed_conditional():
    rng = np.random.default_rng(0)
    sources, channel = rng.normal(size=(6, 2)) @ [[1, 0.8], [0, 0.5]], rng.normal(size=6)
    rows = draw_mixing(np.tile(channel[:, None], 40_000), sources, 0.7, 0.5, rng)
    covariance = np.linalg.inv(sources.T @ sources / 0.49 + np.eye(2) / 0.25)
    assert_gaussian(rows, covariance @ sources.T @ channel / 0.49, covariance)


@pytest.mark.parametrize("installed", [True, False])
def test_scales_have_the_em_weight_as_their_mean_even_for_loud_samples(installed, monkeypatch):
    if not installed:
        monkeypatch.setattr(paper, "random_polyagamma", None)
    values = np.array([-0.3, 2.0, 150.0])
    draws = 4 * draw_scales(np.tile(values, (20_000, 1)), np.random.default_rng(0))
    errors = draws.std(axis=0) / np.sqrt(len(draws))
    assert np.all(np.abs(draws.mean(axis=0) - np.tanh(values) / values) < 4.5 * errors)


def test_sweeps_leave_sech_sources_invariant():
    rng, mixing = np.random.default_rng(1), np.array([[1.0, 0.5], [0.2, 1.0]])
    sources = gain_sources(rng, 1.0, (20_000, 2))
    data = sources @ mixing.T + 3 * rng.standard_normal(sources.shape)
    for _ in range(5):
        sources = draw_sources(data, mixing, draw_scales(sources, rng), 3.0, rng)
    # Sech has variance π²/4 and kurtosis 5.
    assert np.mean(sources**2) == pytest.approx(np.pi**2 / 4, rel=4.5 * np.sqrt(4 / sources.size))


def test_chains_are_aligned_and_separate_when_noise_lets_them_move():
    truth = simulate("sech", 600, 2, noise=0.5, seed=3)
    result = icacore.separate(truth.recording, "gibbs-paper", noise=0.5, iterations=1200, chains=2)
    assert source_recovery_correlation(result.sources, truth.sources) > 0.93
    assert result.mixing_draws.shape == (2, 600, 2, 2)
    np.testing.assert_allclose(*result.mixing_draws.mean(axis=1), atol=0.4)


def test_at_low_noise_it_barely_moves_and_says_so():
    result = icacore.separate(SMALL.recording, "gibbs-paper", iterations=200, chains=2)
    within = result.mixing_draws.std(axis=1).mean()
    assert 10 * within < np.abs(np.subtract(*result.mixing_draws.mean(axis=1))).mean()
    assert not result.converged


def test_defaults_are_the_papers_and_free_of_units():
    solver = PaperGibbs(prepare(SMALL.recording, Settings()), Settings())
    assert (solver.planned, solver.burn_in) == (4000, 2000)
    assert solver.noise == pytest.approx(0.01 * solver.mixing_scale)
    small, large = (
        icacore.separate(SMALL.recording.data * unit, "gibbs-paper", iterations=20, chains=1)
        for unit in (1e-6, 3e4)
    )
    np.testing.assert_allclose(small.sources, large.sources, atol=1e-6)


def test_grouping_of_steps_does_not_matter():
    settings = Settings(iterations=30, burn_in=7, thin=2, chains=2)
    estimates = []
    for batch in (1, 30):
        solver = PaperGibbs(prepare(SMALL.recording, settings), settings)
        while solver.iteration < 30:
            solver.advance(min(batch, 30 - solver.iteration))
            assert np.isfinite(solver.estimate().separator.unmixing).all()
        assert solver.view().mixing_trace.shape == (2, 30, 2, 2)
        estimates.append(solver.estimate())
    np.testing.assert_array_equal(estimates[0].mixing_draws, estimates[1].mixing_draws)
    np.testing.assert_array_equal(estimates[0].sources, estimates[1].sources)


def test_a_missing_package_is_noted(monkeypatch):
    monkeypatch.setattr(paper, "random_polyagamma", None)
    result = icacore.separate(SMALL.recording, "gibbs-paper", iterations=10, chains=1)
    assert any("polyagamma package is not installed" in note for note in result.notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"noise": "learn"}, "cannot learn it"),
        ({"prior": "laplace"}, "only the sech prior"),
        ({"iterations": 10, "thin": 6}, "Lower thin"),
    ],
)
def test_what_algorithm_1_cannot_do_is_refused(options, message):
    with pytest.raises(icacore.InputError, match=message):
        icacore.separate(SMALL.recording, "gibbs-paper", **options)
