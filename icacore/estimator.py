"""The pipeline as a scikit-learn transformer."""

import warnings
from numbers import Integral
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import Tags, check_array, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from icacore.arrays import Array
from icacore.errors import InputError
from icacore.pipeline import separate
from icacore.prepare.checks import FEWEST_SAMPLES
from icacore.recording import Recording

_FLOATS = [np.float64, np.float32]


class BayesianICA(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Bayesian ICA, to use wherever `sklearn.decomposition.FastICA` goes.

    Parameters
    ----------
    n_components : how many sources to find; None takes the rank of the data
    max_iter : iterations a chain, burn-in included; None runs until converged
    random_state : a seed, a ``RandomState``, or None for NumPy's global one
    method, prior, gain, noise, burn_in, thin, chains : as for `icacore.separate`

    Attributes
    ----------
    components_ : (n_components, n_features) takes centred data to sources of unit variance
    mixing_ : (n_features, n_components) the posterior mean
    mean_ : (n_features,)
    n_iter_, converged_ : the iterations of each chain, and whether they were enough
    mixing_draws_ : (n_chains, n_draws, n_features, n_components); None for a point estimate
    mixing_sd_ : (n_features, n_components) their standard deviation; None for a point estimate
    noise_, priors_ : σ in the data's units, and each source's prior
    result_ : the whole `icacore.Result`, with its notes, diagnostics and credible intervals

    >>> from icacore.simulate import simulate
    >>> data = simulate("laplace", 1000, 3).recording.data
    >>> ica = BayesianICA(random_state=0)
    >>> ica.fit_transform(data).shape, ica.mixing_sd_.shape
    ((1000, 3), (3, 3))
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        method: str = "gibbs",
        prior: str = "auto",
        gain: float = 1.0,
        noise: float | Literal["learn"] | None = None,
        max_iter: int | None = None,
        burn_in: int | None = None,
        thin: int = 1,
        chains: int = 4,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.n_components = n_components
        self.method = method
        self.prior = prior
        self.gain = gain
        self.noise = noise
        self.max_iter = max_iter
        self.burn_in = burn_in
        self.thin = thin
        self.chains = chains
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: Any = None) -> Self:
        """Fit to ``X``, (n_samples, n_features). ``y`` is ignored."""
        data = validate_data(
            self, X, dtype=_FLOATS, ensure_min_samples=FEWEST_SAMPLES, ensure_min_features=2
        )
        result = separate(
            Recording(data.astype(np.float64), None, getattr(self, "feature_names_in_", None)),
            self.method,
            prior=self.prior,
            gain=self.gain,
            noise=self.noise,
            n_sources=self._n_sources(),
            iterations=self.max_iter,
            burn_in=self.burn_in,
            thin=self.thin,
            chains=self.chains,
            seed=self._seed(),
        )
        if not result.converged:
            warnings.warn(result.verdict, ConvergenceWarning, stacklevel=2)
        # Posterior means have unit variance; the linear estimates of the same sources have more.
        spread = ((data - result.mean) @ result.unmixing.T).std(axis=0)
        draws = None if result.mixing_draws is None else result.mixing_draws * spread
        self.components_ = (result.unmixing / spread[:, None]).astype(data.dtype)
        self.mixing_ = (result.mixing * spread).astype(data.dtype)
        self.mean_ = result.mean.astype(data.dtype)
        self.n_iter_, self.converged_ = result.iterations, result.converged
        self.mixing_draws_ = draws
        self.mixing_sd_ = None if draws is None else draws.std(axis=(0, 1))
        self.noise_, self.priors_, self.result_ = result.noise, result.priors, result
        return self

    def transform(self, X: ArrayLike) -> Array:
        """The sources, (n_samples, n_components)."""
        check_is_fitted(self)
        data = validate_data(self, X, dtype=_FLOATS, reset=False)
        return (data - self.mean_) @ self.components_.T

    def inverse_transform(self, X: ArrayLike) -> Array:
        """Mix the sources ``X``, (n_samples, n_components), back into the features."""
        check_is_fitted(self)
        sources = check_array(X, dtype=_FLOATS)
        if sources.shape[1] != self._n_features_out:
            raise InputError(
                f"X has {sources.shape[1]} columns, and the fit has {self._n_features_out} "
                "components. Give one column a component; set a column to zero to leave it out."
            )
        return sources @ self.mixing_.T + self.mean_

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    @property
    def _n_features_out(self) -> int:
        return len(self.components_)

    def _n_sources(self) -> int | None:
        """As in FastICA, there are at most as many as features, so that `transform` is linear."""
        if isinstance(self.n_components, Integral) and self.n_components > self.n_features_in_:
            warnings.warn(
                f"n_components is {self.n_components}, but there are only {self.n_features_in_} "
                "features, so at most that many are found. icacore.separate can find more.",
                stacklevel=3,
            )
            return None
        return self.n_components

    def _seed(self) -> int:
        if isinstance(self.random_state, Integral):
            return int(self.random_state)
        return int(check_random_state(self.random_state).randint(2**31 - 1))
