"""Fitting a prior to each source, and choosing its family when the setting is "auto"."""

import numpy as np

from icacore.arrays import Array
from icacore.fit.priors import PRIORS, Prior
from icacore.fit.priors.gain import Gain
from icacore.fit.priors.mixture import Mixture
from icacore.fit.priors.student import Student
from icacore.settings import Settings

AUTO = "auto"
_SCALE_MIXTURES = (Gain((1.0,), learn_shape=True), Student((4.0,), learn_shape=True))
# Log prior odds on the gain family. Its score is bounded, so it loses least by being wrong.
_GAIN_LOG_ODDS = 1.5
_COMPONENT_COUNTS = (2, 3, 4, 5)
# No real source fits any family exactly. A heavy-tailed one separates well under a scale mixture
# that misses by this many nats a sample, and a finite mixture would give up the tails.
_TOLERATED_MISFIT = 0.02
# Overlapping components trade places slowly, so each must gain this many nats a sample.
_COMPONENT_PRICE = 0.02


def fit_priors(sources: Array, settings: Settings, *, sparse: bool = False) -> tuple[Prior, ...]:
    """A prior for each column of ``sources``, with its scale and any free shape fitted.

    ``sparse`` keeps "auto" to the scale mixtures. MDCT coefficients are symmetric by construction,
    and a finite mixture would only chase the gap left by the quiet ones.
    """
    if settings.prior == AUTO:
        return tuple(_best_prior(source, sparse) for source in sources.T)
    prior = PRIORS[settings.prior].from_settings(settings)
    return tuple(prior.fitted(source) for source in sources.T)


def _best_prior(source: Array, sparse: bool) -> Prior:
    """The candidate that Schwarz's criterion prefers."""

    def evidence(prior: Prior) -> float:
        odds = _GAIN_LOG_ODDS * isinstance(prior, Gain)
        return odds + prior.log_posterior(source) - 0.5 * prior.n_free * np.log(len(source))

    best = max((prior.fitted(source) for prior in _SCALE_MIXTURES), key=evidence)
    if sparse or _fits(best, source):
        return best
    mixtures = (Mixture.evenly_spaced(count).fitted(source) for count in _COMPONENT_COUNTS)
    mixture = max(
        mixtures, key=lambda fit: evidence(fit) - _COMPONENT_PRICE * fit.parameters[0] * len(source)
    )
    return max(best, mixture, key=evidence)


def _fits(prior: Prior, source: Array) -> bool:
    """Whether a histogram explains ``source`` little better, so that no mixture need be tried."""
    n_bins = int(np.clip(len(source) // 40, 4, 16))
    edges = np.quantile(source, np.linspace(0.005, 0.995, n_bins + 1))
    centres = edges[:-1, None] + np.diff(edges)[:, None] * (np.arange(16) + 0.5) / 16
    shares = prior.density(centres).mean(axis=1) * np.diff(edges)
    shares = np.append(shares, max(1 - shares.sum(), 1e-6)) + 1e-12
    seen = np.append(np.full(n_bins, 0.99 / n_bins), 0.01)
    log_ratio = len(source) * float(seen @ np.log(seen / shares))
    heavy_tailed = np.mean(source**4) > 3.3 * np.mean(source**2) ** 2
    chance = n_bins / 2 + np.log(len(source))
    return bool(log_ratio < chance + heavy_tailed * _TOLERATED_MISFIT * len(source))
