import numpy as np
import pytest

import icacore
from icacore import InputError, Recording
from icacore.simulate import simulate

X = simulate("laplace", 1500, 3, noise=0.01, seed=0).recording.data * [1, 5, 20] + 7


@pytest.fixture(scope="module")
def result():
    return icacore.separate(Recording(X, 100, ["a", "b", "c"]), iterations=300, burn_in=100, thin=2)


def test_the_pieces_fit_together(result):
    np.testing.assert_allclose(result.sources.std(axis=0), 1)
    np.testing.assert_allclose((X - result.mean) @ result.unmixing.T, result.sources, atol=1e-9)
    np.testing.assert_allclose(result.sources @ result.mixing.T + result.mean, X)
    assert result.mixing_draws.shape == (4, 100, 3, 3)
    np.testing.assert_allclose(result.mixing_draws.mean(axis=(0, 1)), result.mixing)
    assert list(result.variance_share) == sorted(result.variance_share, reverse=True)
    lower, upper = result.mixing_interval()
    assert ((lower < result.mixing) & (result.mixing < upper)).all()


def test_reconstruct_removes_just_those_sources(result):
    np.testing.assert_array_equal(result.reconstruct(), X)
    rest = result.sources[:, 1:] @ result.mixing[:, 1:].T + result.mean
    np.testing.assert_allclose(result.reconstruct(exclude=[0, 0]), rest)
    for bad in ([3], [-1], [0.5], ["a"]):
        with pytest.raises(InputError, match="0 to 2"):
            result.reconstruct(exclude=bad)


def test_bands_from_the_draws_agree_with_the_running_moments(result):
    tracked, derived = result.source_band(), result.apply(X).source_band()
    np.testing.assert_allclose(derived[1] - derived[0], tracked[1] - tracked[0], rtol=0.15)
    assert (result.reliability > 0.98).all()


def test_gaussian_sources_are_unreliable_and_said_to_be():
    rng = np.random.default_rng(0)
    sources = np.column_stack([rng.normal(size=(2000, 2)), 9 * rng.laplace(size=2000)])
    result = icacore.separate(sources @ rng.normal(size=(3, 3)), iterations=400)
    assert result.reliability[0] > 0.98 > 0.95 > result.reliability[1:].max()
    assert any("Sources 2 and 3 look Gaussian" in note for note in result.notes)


def test_a_fit_applies_to_the_same_channels_only(result):
    np.testing.assert_allclose(result.apply(X[::-1] + 3).sources, result.sources[::-1], atol=1e-9)
    with pytest.raises(InputError, match="3 channels"):
        result.apply(X[:, :2])
    with pytest.raises(InputError, match="'b', but was 'a'"):
        result.apply(Recording(X, 100, ["b", "a", "c"]))


def test_draws_export_to_arviz(result):
    from arviz_stats.base import array_stats

    mixing = result.to_arviz()["posterior"]["mixing"]
    assert mixing.dims == ("chain", "draw", "channel", "source")
    assert list(mixing["channel"]) == ["a", "b", "c"]
    assert array_stats.ess(mixing.values, 0, 1).min() == pytest.approx(result.diagnostics.bulk_ess)
