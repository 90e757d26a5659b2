import numpy as np
import pytest
from scipy.signal import lfilter

from icacore.summarise import assumptions
from icacore.summarise.convergence import diagnose, may_have_converged, verdict

GOOD = np.random.default_rng(0).normal(size=(4, 500, 3, 2))


@pytest.mark.parametrize("draws", [GOOD, GOOD.reshape(1, 2000, 3, 2), GOOD * [[1], [0], [1]]])
def test_independent_draws_have_converged(draws):
    assert may_have_converged(draws)
    assert verdict(diagnose(draws)).startswith("Converged")


@pytest.mark.parametrize(
    ("draws", "words"),
    [
        (GOOD + np.arange(4)[:, None, None, None], "chains disagree"),
        (GOOD * np.array([1, 1, 1, 6])[:, None, None, None], "chains disagree"),
        (GOOD[:1].cumsum(axis=1), "chains disagree"),
        (GOOD[:, :60], "Not yet converged"),
        (GOOD[:, :3], "too few"),
        (np.ones_like(GOOD), "too few"),
        (np.where(GOOD > 3, np.nan, GOOD), "too few"),
    ],
)
def test_the_alarm_rings(draws, words):
    assert not may_have_converged(draws)
    assert words in verdict(diagnose(draws))
    assert "nan" not in verdict(diagnose(draws))


def test_one_bad_entry_among_many_or_a_drifting_noise_is_found():
    draws = np.random.default_rng(0).normal(size=(4, 500, 20, 20))
    draws[0, :, 13, 7] += 2
    assert diagnose(draws).rhat > 1.1
    assert not diagnose(GOOD, GOOD[..., 0, 0].cumsum(axis=1)).converged


def test_two_gaussian_sources_are_named_and_one_is_no_trouble():
    rng = np.random.default_rng(0)
    sources = np.column_stack(
        [rng.normal(size=2000), rng.laplace(size=2000), rng.normal(size=2000), rng.random(2000)]
    )
    assert "Sources 1 and 3 look Gaussian" in assumptions.gaussian_note(sources)[0]
    assert assumptions.gaussian_note(sources[:, 1:]) == []


def test_variance_inflation_is_bartletts():
    white = np.random.default_rng(0).laplace(size=(50_000, 3))
    smooth = lfilter([1], [1, -0.8], white, axis=0)
    assert assumptions.variance_inflation(smooth) == pytest.approx(1.64 / 0.36, rel=0.1)
    assert assumptions.autocorrelation_note(white, "time", 1.0) == []
    assert "too narrow" in assumptions.autocorrelation_note(smooth, "time", 1.0)[0]
    assert assumptions.autocorrelation_note(smooth, "time", 0.05) == []
