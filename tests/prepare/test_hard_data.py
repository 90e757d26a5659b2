"""Awkward data gives the right answer with a note, or a message that names the cause."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import icacore
from icacore import InputError, Recording, Settings
from icacore.metrics import source_correlations
from icacore.simulate import simulate

TRUTH = simulate("laplace", 2000, 3, noise=0.0, seed=0)
X = TRUTH.recording.data
QUICK = {"iterations": 40, "chains": 1}


def changed(rows, columns, value):
    data = X.copy()
    data[rows, columns] = value
    return data


def average_referenced():
    data = X @ np.random.default_rng(0).normal(size=(3, 4))
    return data - data.mean(axis=1, keepdims=True)


AWKWARD = {
    "constant channel": (np.column_stack([X, np.full(2000, 0.1)]), "Constant channels"),
    "duplicate": (np.column_stack([X, 2 * X[:, 0]]), "rank 3"),
    "average reference": (average_referenced(), "rank 3"),
    "average reference, rounded": (average_referenced().round(2), "rank 3"),
    "average reference, single": (average_referenced().astype(np.float32), "rank 3"),
    "very different units": (X * [1e-9, 1.0, 1e9], ""),
    "large offsets": (X + np.array([1e9, -1e7, 0]), ""),
    "integers": ((X * 2000).astype(np.int16), ""),
    "huge spike": (changed(0, 1, 1e9), "spike"),
    "not finite": (changed([5, 9], [0, 2], [np.nan, -np.inf]), "2 missing values"),
    "flat ending": (np.vstack([X, np.zeros((900, 3))]), "900 silent or flat"),
}


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_data_is_separated(case):
    data, words = AWKWARD[case]
    result = icacore.separate(data, **QUICK)
    assert result.n_sources == 3
    assert source_correlations(result.sources[10:2000], TRUTH.sources[10:]).min() > 0.99
    assert words in " ".join(result.notes)
    np.testing.assert_allclose(result.sources.std(axis=0), 1)
    assert np.isfinite(result.mixing_draws).all()


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (X[:, 0], {}, "only one channel"),
        (Recording(X[:, :1], 16000), {}, "mono.*microphones"),
        (Recording(X[:, [0, 0]], 16000), {}, "identical"),
        (Recording(np.round(X[:, [0, 0]] * [3000, 1234]), 16000), {}, "identical"),
        (Recording(np.zeros((5000, 2)), 16000), {}, "silent"),
        (np.ones((100, 2)), {}, "constant"),
        (X[:5], {}, "too few"),
        (X.T, {}, "transpose"),
        (X * 1e200, {}, "Rescale"),
        (np.zeros((0, 2)), {}, "empty"),
        (np.zeros((3, 3, 3)), {}, "3 dimensions"),
        ([["a", "b"]], {}, "real numbers"),
        (X + 1j, {}, "real numbers"),
        (changed(slice(None), 0, np.nan), {}, "missing"),
        (AWKWARD["duplicate"][0], {"n_sources": 4}, "rank 3"),
        (X, {"method": "fastica", "n_sources": 4}, "cannot separate"),
        (X, {"method": "nope"}, "Choose one of: gibbs"),
        (X, {"prior": "nope"}, "Choose one of: auto"),
        (X, {"prior": "jeffreys"}, "improper"),
        (X, {"colour": 1}, "Unknown option"),
        (X, {"gain": 51}, "0.05 to 50"),
        (X, {"noise": -1}, "positive"),
        (X, {"noise": float("nan")}, "positive"),
        (X, {"noise": 1e6}, "own units"),
        (X, {"method": "gibbs-paper", "noise": 1e200}, "own units"),
        (X, {"start": "random", "burn_in": 0}, "chosen during burn-in"),
        (X, {"chains": 0}, "whole number"),
        (X, {"iterations": 10.5}, "whole number"),
        (X, {"iterations": 10, "burn_in": 10}, "leaves nothing"),
        (X, {"iterations": 10, "thin": 9}, "no draw is kept"),
        (X, {"iterations": 10**7, "chains": 64}, "Raise thin"),
        (X, {"highpass": 1}, "sample rate"),
        (Recording(X, 100), {"highpass": 60}, "below 50 Hz"),
        (Recording(X, 100), {"fit_range": (30, 40)}, "20 s long"),
    ],
)
def test_what_cannot_be_separated_is_refused_with_the_cause(data, options, words):
    with pytest.raises(InputError, match=words):
        icacore.separate(data, **options)


@settings(max_examples=8, deadline=None, derandomize=True, database=None, phases=[Phase.generate])
@given(st.permutations(range(3)), st.floats(-9, 9), st.sampled_from([None, 0.05]))
def test_units_and_channel_order_change_nothing(order, exponent, noise):
    unit = 10.0**exponent
    plain = icacore.separate(X, noise=noise, prior="sech", **QUICK)
    other = icacore.separate(
        X[:, order] * unit, noise=noise and noise * unit, prior="sech", **QUICK
    )
    np.testing.assert_allclose(other.sources, plain.sources, atol=1e-4)
    np.testing.assert_allclose(other.mixing / unit, plain.mixing[order], atol=1e-4)


def test_a_high_pass_keeps_drift_out_of_the_fit():
    drift = 30 * np.sin(np.arange(2000)[:, None] / [300, 400, 500])
    result = icacore.separate(Recording(X + drift, 100), highpass=1, **QUICK)
    assert source_correlations(X @ result.unmixing.T, TRUTH.sources).min() > 0.99


def test_a_channel_that_is_flat_in_the_range_stays_out_after_filtering():
    loose = np.where(np.arange(2000) < 1200, 3.3, X[::-1, 0])
    recording = Recording(np.column_stack([X, loose]), 100)
    result = icacore.separate(recording, fit_range=(0, 10), highpass=1, **QUICK)
    assert result.n_sources == 3
    assert source_correlations(result.sources, TRUTH.sources).min() > 0.99


def test_a_dead_channel_with_one_glitch_is_no_obstacle():
    data = np.column_stack([X, np.arange(2000) == 777])
    result = icacore.separate(data, max_samples=200, **QUICK)
    assert result.n_sources == 3
    assert any("nearly always constant" in note for note in result.notes)


def test_few_sources_in_many_channels_run_by_default():
    run = icacore.Run(np.random.default_rng(0).laplace(size=(1000, 400)), Settings(n_sources=20))
    assert run.problem.white.shape == (1000, 20)


@pytest.mark.parametrize("options", [{"n_sources": 1}, {"iterations": 1}, {"noise": "learn"}])
@pytest.mark.parametrize("n_samples", [12, 500])
def test_the_smallest_runs_give_finite_results(options, n_samples):
    data = AWKWARD["constant channel"][0][:n_samples]
    result = icacore.separate(data, **{"iterations": 30, **options})
    assert np.isfinite(result.sources).all()
    assert np.isfinite(result.source_band()).all()
    assert "nan" not in " ".join(result.notes).split()


def test_only_the_chosen_range_is_fitted():
    data = np.vstack([X, 5 * np.random.default_rng(0).laplace(size=(3000, 3))])
    result = icacore.separate(Recording(data, 100), fit_range=(0, 20), **QUICK)
    assert len(result.sources) == 5000
    assert source_correlations(result.sources[:2000], TRUTH.sources).min() > 0.99
