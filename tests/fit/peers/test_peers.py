"""Each comparator, through the public interface, on data that suits it and sets it apart."""

import numpy as np
import pytest
from scipy.signal import lfilter

import icacore
from icacore.metrics import source_correlations
from icacore.simulate import random_mixing, simulate
from icacore.studies.grid import PEERS


def worst_correlation(sources, method, **options):
    n_sources = sources.shape[1]
    mixing = random_mixing(np.random.default_rng(99), n_sources, n_sources)
    result = icacore.separate(sources @ mixing.T, method, **options)
    return source_correlations(result.sources, sources).min(), " ".join(result.notes)


def coloured_gaussians(n_samples):
    noise = np.random.default_rng(0).standard_normal((3, n_samples))
    poles = (0.9, 0.3, -0.6)
    return np.column_stack([lfilter([1], [1, -a], e) for a, e in zip(poles, noise, strict=True)])


def skewed_without_kurtosis(rng, shape):
    """Two unequal peaks. With this share the excess kurtosis is exactly zero."""
    return (rng.random(shape) < 0.5 - 1 / np.sqrt(12)) + 0.2 * rng.standard_normal(shape)


@pytest.mark.parametrize("method", sorted(set(PEERS) - {"sobi", "fobi"}))
@pytest.mark.parametrize("family", ["laplace", "t3", "uniform"])
def test_heavy_and_light_tails_are_separated(method, family):
    truth = simulate(family, 1500, 4, seed=3)
    result = icacore.separate(truth.recording, method)
    assert result.converged
    assert source_correlations(result.sources, truth.sources).min() > 0.97
    np.testing.assert_allclose(result.unmixing @ result.mixing, np.eye(4), atol=1e-9)


@pytest.mark.parametrize("method", PEERS)
def test_units_do_not_matter_and_one_source_works(method, capfd):
    data = simulate("laplace", 300, 3, seed=1).recording.data
    volts, microvolts = (icacore.separate(data * unit, method) for unit in (2.0**-20, 1.0))
    np.testing.assert_allclose(volts.sources, microvolts.sources, atol=1e-6)
    single = icacore.separate(data, method, n_sources=1)
    assert single.converged
    assert single.sources.std() == pytest.approx(1)
    assert capfd.readouterr() == ("", "")


def test_only_sobi_separates_coloured_gaussians():
    sources = coloured_gaussians(4000)
    worst, notes = worst_correlation(sources, "sobi")
    assert worst > 0.99
    assert "same spectrum" not in notes
    assert worst_correlation(sources, "jade")[0] < 0.95


def test_sobi_keeps_its_lags_on_long_and_gappy_recordings():
    sources = coloured_gaussians(8000)
    data = sources @ random_mixing(np.random.default_rng(1), 3, 3).T
    data[::50, 0] = np.nan
    result = icacore.separate(data, "sobi", max_samples=3000)
    assert source_correlations(result.sources, sources).min() > 0.97


def test_sobi_says_when_spectra_are_alike():
    assert "same spectrum" in worst_correlation(simulate("laplace", 2000, 3).sources, "sobi")[1]


def test_fobi_needs_distinct_kurtoses():
    rng, n = np.random.default_rng(0), 10_000
    distinct = np.column_stack([rng.uniform(size=n), rng.normal(size=n), rng.laplace(size=n)])
    worst, notes = worst_correlation(distinct, "fobi")
    assert worst > 0.99
    assert "same kurtosis" not in notes
    alike = rng.uniform(size=(n, 4))
    worst, notes = worst_correlation(alike, "fobi")
    assert worst < 0.9 < 0.99 < worst_correlation(alike, "jade")[0]
    assert "same kurtosis" in notes


@pytest.mark.parametrize("method", ["pearson", "prodenica", "steady"])
def test_skewed_two_peaked_sources_that_defeat_cumulants(method):
    sources = skewed_without_kurtosis(np.random.default_rng(2), (2000, 3))
    assert worst_correlation(sources, method)[0] > 0.99
    assert worst_correlation(sources, "jade")[0] < 0.95


def test_picard_extends_its_densities_only_for_light_tails():
    assert "extended" in worst_correlation(simulate("uniform", 1000, 2).sources, "picard")[1]
    assert "extended" not in worst_correlation(simulate("laplace", 1000, 2).sources, "picard")[1]


@pytest.mark.parametrize("method", ["fastica", "picard"])
def test_a_library_that_stops_early_gives_a_verdict_and_no_warning(method, recwarn):
    result = icacore.separate(simulate("laplace", 1000, 5).recording, method, iterations=1)
    assert not result.converged
    assert "Not converged" in result.notes[0]
    assert not recwarn


def test_jade_refuses_too_many_sources():
    with pytest.raises(icacore.InputError, match=r"JADE cannot separate 80 sources.*at most 64"):
        icacore.separate(np.random.default_rng(0).laplace(size=(400, 80)), "jade")
