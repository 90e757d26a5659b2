import numpy as np
import pytest
from scipy import integrate, special, stats

from icacore.fit.priors import PRIORS, horseshoe
from icacore.fit.priors.choose import fit_priors
from icacore.fit.priors.gain import Gain, Sech
from icacore.fit.priors.horseshoe import Horseshoe
from icacore.fit.priors.jeffreys import FLOOR, Jeffreys
from icacore.fit.priors.laplace import Laplace
from icacore.fit.priors.mixture import Mixture
from icacore.fit.priors.student import Student
from icacore.settings import Settings

GRID = np.array([-30.0, -3.1, -2.7, -0.4, -0.01, 0.003, 0.2, 1.0, 2.9, 12.0])
SKEWED = Mixture.of([0.7, 0.3], [-0.5, 2.0], [4.0, 0.5])
M = (GRID**2 + horseshoe.ROUNDING**2) / 2

# Each prior, and its log density up to a constant.
STATEMENTS = [
    (Sech((1.0,)), -np.log(np.cosh(GRID))),
    (Gain((0.05,)), -20 * np.log(np.cosh(0.05 * GRID))),
    (Gain((50.0,)), -np.logaddexp(50 * GRID, -50 * GRID) / 50),
    (Laplace(scale=2.0), stats.laplace.logpdf(GRID, scale=2)),
    (Student((2.5,)), stats.t.logpdf(GRID, 2.5)),
    (Horseshoe(), M + np.log(special.exp1(M))),
    (SKEWED, np.log(0.7 * stats.norm.pdf(GRID, -0.5, 0.5) + 0.3 * stats.norm.pdf(GRID, 2, 2**0.5))),
    (Jeffreys(), -0.5 * np.log(GRID**2 + FLOOR**2)),
]
ALL = [pytest.param(prior, id=prior.label) for prior, _ in STATEMENTS]
PROPER = [case for case in ALL if case.values[0].proper]


def test_every_registered_prior_is_covered():
    assert {prior.name for prior, _ in STATEMENTS} == set(PRIORS)


@pytest.mark.parametrize(("prior", "expected"), STATEMENTS)
def test_the_density_is_the_stated_one(prior, expected):
    assert np.ptp(prior.log_density(GRID) - expected) < 1e-9


@pytest.mark.parametrize("prior", ALL)
def test_the_score_is_the_derivative(prior):
    slope = (prior.log_density(GRID - 1e-5) - prior.log_density(GRID + 1e-5)) / 2e-5
    np.testing.assert_allclose(prior.score(GRID), slope, rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("prior", PROPER)
def test_it_integrates_to_one_and_is_what_is_sampled(prior):
    grid = np.sinh(np.linspace(-14, 14, 40_001))
    cdf = integrate.cumulative_trapezoid(prior.density(grid), grid, initial=0)
    assert cdf[-1] == pytest.approx(1, abs=1e-4)
    draws = prior.sample(np.random.default_rng(0), 50_000)
    assert stats.kstest(draws, lambda s: np.interp(s, grid, cdf)).pvalue > 1e-3


def test_the_em_weight_is_the_mean_precision():
    np.testing.assert_allclose(Gain((3.0,)).weight(GRID), np.tanh(3 * GRID) / GRID)
    np.testing.assert_allclose(Student((2.0,), scale=3).weight(GRID), 3 / (GRID**2 + 18))
    assert Sech((1.0,)).weight(0.0) == pytest.approx(1)


def test_rescaling_by_a_negative_factor_mirrors_a_skewed_prior():
    np.testing.assert_allclose(SKEWED.rescaled(-2).density(-2 * GRID), SKEWED.density(GRID) / 2)


@pytest.mark.parametrize("truth", [Gain((4.0,), scale=1e-3), Student((1.5,), scale=50.0), SKEWED])
def test_auto_recovers_the_family_and_its_shape(truth):
    source = truth.sample(np.random.default_rng(0), 20_000)
    (chosen,) = fit_priors(source[:, None], Settings())
    assert type(chosen) is type(truth)
    assert np.mean(truth.log_density(source) - chosen.log_density(source)) < 1e-3
