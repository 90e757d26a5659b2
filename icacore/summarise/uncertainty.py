"""From draws of the mixing matrix to the uncertainty of each source."""

import numpy as np

from icacore.arrays import Array

_MOST_VALUES = 2_000_000


def source_error_covariance(unmixing: Array, mixing_draws: Array) -> Array:
    """For each source k, the Cₖ that makes sᵀ Cₖ s its posterior variance where the sources are s.

    A draw A explains the same data with sources (W A)⁻¹ s.
    """
    remixes = _remixes(unmixing, mixing_draws)
    errors = (remixes - remixes.mean(axis=0)).transpose(1, 0, 2)
    return errors.transpose(0, 2, 1) @ errors / len(remixes)


def reliability(unmixing: Array, mixing_draws: Array, source_sd: Array | None) -> Array:
    """The mean squared correlation of each source's draws with the source reported: 1 is sure."""
    if source_sd is not None:
        return 1 / (1 + np.mean(source_sd**2, axis=0))
    shares = _remixes(unmixing, mixing_draws) ** 2
    return np.mean(shares.diagonal(axis1=1, axis2=2) / shares.sum(axis=2), axis=0)


def _remixes(unmixing: Array, mixing_draws: Array) -> Array:
    draws = mixing_draws.reshape(-1, *mixing_draws.shape[2:])
    stride = max(len(draws) // 500, draws.size // _MOST_VALUES) | 1
    return np.asarray(np.linalg.pinv(unmixing @ draws[::stride]))
