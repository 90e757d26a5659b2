import numpy as np
import pandas as pd
import pytest
from sklearn.decomposition import FastICA
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

import icacore
from icacore import BayesianICA
from icacore.metrics import source_recovery_correlation
from icacore.simulate import simulate

TRUTH = simulate("laplace", 1000, 3, seed=4)
DATA = TRUTH.recording.data + np.array([5.0, -2.0, 0.5])


@pytest.fixture(scope="module")
def fitted():
    return BayesianICA(random_state=0).fit(DATA)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@parametrize_with_checks([BayesianICA(prior="sech", max_iter=20, chains=1)])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


def test_it_has_the_attributes_and_the_sources_of_fastica(fitted):
    peer = FastICA(random_state=0).fit(DATA)
    for name in ("components_", "mixing_", "mean_", "n_iter_"):
        assert np.shape(getattr(fitted, name)) == np.shape(getattr(peer, name))
    sources = fitted.transform(DATA)
    assert source_recovery_correlation(sources, TRUTH.sources) > 0.99
    np.testing.assert_allclose(sources.std(axis=0), 1)
    np.testing.assert_allclose(fitted.inverse_transform(sources), DATA, atol=1e-9)


def test_the_posterior_is_that_of_separate(fitted):
    result = icacore.separate(DATA, seed=0)
    np.testing.assert_allclose(fitted.mixing_draws_, result.mixing_draws)
    np.testing.assert_allclose(fitted.mixing_draws_.mean(axis=(0, 1)), fitted.mixing_)
    assert fitted.converged_
    assert 0 < fitted.mixing_sd_.min() <= fitted.mixing_sd_.max() < 0.3


def test_it_replaces_fastica_in_a_pipeline():
    wide = simulate("laplace", 600, 2, n_channels=5, seed=1)
    frame, labels = pd.DataFrame(wide.recording.data, columns=list("abcde")), wide.sources[:, 0] > 0
    ica = BayesianICA(2, method="em", random_state=0).set_output(transform="pandas")
    assert make_pipeline(ica, LogisticRegression()).fit(frame, labels).score(frame, labels) > 0.97
    assert list(ica.transform(frame).columns) == ["bayesianica0", "bayesianica1"]
    assert ica.mixing_draws_ is None


def test_doubts_are_warnings_and_mistakes_are_explained(fitted):
    with pytest.warns(ConvergenceWarning):
        BayesianICA(max_iter=10, random_state=0).fit(DATA)
    with pytest.warns(UserWarning, match="only 3 features"):
        assert len(BayesianICA(5, method="jade").fit(DATA).components_) == 3
    with pytest.raises(icacore.InputError, match="2 columns"):
        fitted.inverse_transform(DATA[:, :2])
