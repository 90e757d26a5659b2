import numpy as np
import pytest

import icacore
from icacore.fit.gibbs.record import Record
from icacore.fit.solver import TRACE_POINTS
from icacore.metrics import best_match, source_correlations, source_recovery_correlation
from icacore.simulate import PAPER_FAMILIES, random_mixing, simulate


@pytest.mark.parametrize("family", PAPER_FAMILIES)
@pytest.mark.parametrize("prior", ["sech", "auto"])
def test_a_random_start_finds_the_sources_at_low_noise(family, prior):
    truth = simulate(family, 1500, 4, noise=0.01, seed=3)
    result = icacore.separate(
        truth.recording, prior=prior, noise=0.01, start="random", iterations=400, chains=2
    )
    assert source_recovery_correlation(result.sources, truth.sources) > 0.99


@pytest.mark.parametrize("prior", ["sech", "gain", "laplace", "student", "horseshoe", "mixture"])
def test_every_prior_separates_and_converges(prior):
    truth = simulate("t3", 800, 2, noise=0.01, seed=1)
    result = icacore.separate(truth.recording, prior=prior, gain=5)
    assert source_correlations(result.sources, truth.sources).min() > 0.99
    assert result.converged


@pytest.mark.parametrize("start", ["estimate", "random"])
def test_sub_and_super_gaussian_sources_separate_together(start):
    rng = np.random.default_rng(0)
    sources = np.hstack([rng.uniform(-1, 1, (2000, 2)), rng.laplace(size=(2000, 2))])
    result = icacore.separate(sources @ rng.normal(size=(4, 4)), start=start, chains=2)
    assert source_correlations(result.sources, sources).min() > 0.98
    assert sum(prior.name == "mixture" for prior in result.priors) == 2
    assert any("A prior was chosen" in note for note in result.notes)


def test_sine_square_and_sawtooth_separate():
    truth = simulate("waves", 2000, 3, noise=0.0, seed=0)
    result = icacore.separate(truth.recording)
    assert source_correlations(result.sources, truth.sources).min() > 0.99
    assert any("too narrow" in note for note in result.notes)


def test_spare_channels_reveal_the_noise():
    truth = simulate("laplace", 1500, 2, noise=0.2, seed=0, n_channels=5)
    result = icacore.separate(truth.recording, noise="learn", n_sources=2, iterations=300)
    assert result.noise == pytest.approx(0.2, rel=0.05)
    assert result.noise_draws.shape == result.mixing_draws.shape[:2] == (4, 150)
    assert result.mixing.shape == (5, 2)


def test_the_posterior_agrees_with_the_papers_sampler_where_that_mixes():
    truth = simulate("sech", 200, 2, noise=0.8, seed=4)
    shared = {"noise": 0.8, "mixing_scale": 1.0, "chains": 2, "prior": "sech"}
    ours = icacore.separate(truth.recording, iterations=4000, **shared)
    paper = icacore.separate(truth.recording, "gibbs-paper", iterations=4000, burn_in=500, **shared)

    def overlap(draws):  # the cosine between the two directions, which no alignment affects
        units = draws / np.linalg.norm(draws, axis=2, keepdims=True)
        return np.abs((units[..., 0] * units[..., 1]).sum(axis=2))

    first, second = overlap(ours.mixing_draws), overlap(paper.mixing_draws)
    batches = [values[:, -3000:].reshape(20, -1).mean(axis=1) for values in (first, second)]
    error = np.sqrt(sum(batch.var(ddof=1) / len(batch) for batch in batches))
    assert abs(batches[0].mean() - batches[1].mean()) < 4 * error


def test_bands_cover_the_true_sources():
    truth = simulate("sech", 2000, 3, noise=0.3, seed=2)
    result = icacore.separate(truth.recording, prior="sech", noise=0.3, iterations=300)
    order, signs = best_match(result.sources.T @ truth.sources)
    true = (truth.sources - truth.sources.mean(axis=0))[:, order] * signs
    true *= np.linalg.norm(truth.mixing[:, order], axis=0) / np.linalg.norm(result.mixing, axis=0)
    lower, upper = result.source_band(level=0.9)
    assert np.mean((lower < true) & (true < upper)) == pytest.approx(0.9, abs=0.03)


def test_many_sources_are_scanned_one_at_a_time():
    rng = np.random.default_rng(0)
    sources = rng.standard_t(3, (4000, 18))
    data = sources @ random_mixing(rng, 18, 18).T
    result = icacore.separate(data, prior="sech", iterations=40, chains=2)
    assert source_recovery_correlation(result.sources, sources) > 0.99


def test_the_history_stays_bounded_and_does_not_depend_on_the_batches():
    def recorded(batch):
        record = Record()
        for start in range(0, 6000, batch):
            steps = np.arange(start + 1, start + batch + 1)
            record.add(steps, steps % 10 == 0, {"x": steps[None] * 1.0})
        return record

    small, large = recorded(3), recorded(1500)
    assert len(small.steps) <= TRACE_POINTS
    np.testing.assert_array_equal(small.steps, large.steps)
    np.testing.assert_array_equal(small.history["x"][0], small.steps)
    np.testing.assert_array_equal(small.draws("x")[0], np.arange(10, 6001, 10))
