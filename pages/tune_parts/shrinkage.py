"""What a noise level does to one separated source: the posterior mean of s, given y = s + noise."""

import numpy as np

from icacore.arrays import Array
from icacore.fit.priors import Prior

# Noise cannot be all of what was recorded, though a slider can say so.
MOST_NOISE_SHARE = 0.9
_OBSERVED = 0.01 * np.sinh(np.linspace(-9, 9, 181))
_ERRORS = np.linspace(-8, 8, 641)


def shrink(observed: Array, prior: Prior, noise_share: float) -> Array:
    """E[s | y], where y has unit variance, ``prior`` fits y, and that share of y is noise.

    It is found by quadrature over the noise at a few values of y, and interpolated between them.
    """
    share = min(noise_share, MOST_NOISE_SHARE)
    errors = np.sqrt(share) * _ERRORS
    clean = prior.rescaled(np.sqrt(1 - share))
    log_weights = clean.log_density(_OBSERVED[:, None] - errors) - _ERRORS**2 / 2
    weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
    return observed - np.interp(observed, _OBSERVED, weights @ errors / weights.sum(axis=1))
