import numpy as np
import pytest
from scipy import stats

import icacore
from benchmarks.polya_gamma import standard_errors
from icacore.fit.priors import polya_gamma as module


@pytest.mark.parametrize("shape", [0.02, 0.3, 1.0, 1.5, 2.0, 2.5, 20.0])
@pytest.mark.parametrize("tilt", [0.0, 0.5, 3.0, 200.0, 1e5])
def test_mean_variance_and_laplace_transform_are_exact(shape, tilt):
    draws = icacore.polya_gamma(shape, np.full(200_000, tilt), np.random.default_rng(1))
    assert np.abs(standard_errors(draws, shape, tilt)).max() < 4.5


def test_the_distribution_is_that_of_the_defining_series():
    rng = np.random.default_rng(0)
    rates = 2 * np.pi**2 * (np.arange(400) + 0.5) ** 2 + 1.5**2 / 2
    series = rng.gamma(0.7, size=(20_000, 400)) @ (1 / rates) + 0.7 / (2 * np.pi**2 * 400)
    assert (
        stats.ks_2samp(icacore.polya_gamma(0.7, np.full(20_000, -1.5), rng), series).pvalue > 1e-3
    )


@pytest.mark.parametrize("b", [0.001, 0.02, 0.5, 1.0, 1.5, 2.0])
def test_the_envelope_holds_and_the_squeeze_never_misjudges(b):
    x = np.geomspace(1e-3, 44, 3000)
    ratio = np.array([module.acceptance(b, value) for value in x])
    assert ratio.max() <= 1
    assert ratio.min() > -1e-13
    assert ratio[x >= 16].max() < 1e-4
    assert abs(ratio[-1]) < 1e-13
    for offset, wrong in [(1e-12, 1.0), (-1e-12, 0.0)]:
        proposals, verdict = b / np.sqrt(x), np.zeros(len(x))  # untilted, a proposal is b²/normal²
        module._judge(b, len(x), np.zeros(len(x)), proposals, verdict, ratio + offset)
        np.testing.assert_allclose(proposals, x)
        assert not (verdict == wrong).any()


def test_each_entry_gets_its_own_tilt_in_any_shape_of_array():
    tilts = np.tile([[0.0], [1000.0]], (1, 5000)).T
    draws = icacore.polya_gamma(1, tilts, np.random.default_rng(0))
    np.testing.assert_allclose(draws.mean(axis=0), [0.25, 0.0005], rtol=0.05)
    np.testing.assert_array_equal(draws, icacore.polya_gamma(1, tilts, np.random.default_rng(0)))
    assert icacore.polya_gamma(1, [], np.random.default_rng(0)).shape == (0,)


@pytest.mark.parametrize(
    ("shape", "tilt"), [(0, 1), (-1, 1), (np.nan, 1), ("1", 1), (1, np.nan), (1, np.inf), (1, "x")]
)
def test_bad_arguments_are_refused(shape, tilt):
    with pytest.raises(icacore.InputError, match="Give"):
        icacore.polya_gamma(shape, [tilt], np.random.default_rng(0))
