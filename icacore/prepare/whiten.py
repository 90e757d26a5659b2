"""The rank of the data, and its whitening. Neither depends on the channels' units or order."""

from dataclasses import dataclass

import numpy as np

from icacore.arrays import Array, Mask
from icacore.prepare.screen import thinned

_ROUNDING = 1e-11  # a direction with less of the largest one's variance is numerical noise


@dataclass(frozen=True, eq=False)
class Components:
    """Principal components of the standardised channels, largest first, down to the rank.

    Attributes
    ----------
    variances : (rank,) they sum to about the number of channels that vary
    whitening, colouring : (rank, n_channels) and (n_channels, rank), in the data's units
    varying : which channels are not constant
    """

    variances: Array
    whitening: Array
    colouring: Array
    varying: Mask

    @property
    def rank(self) -> int:
        return len(self.variances)


def principal_components(points: Array, steps: Array | None = None) -> Components:
    """Whiten centred ``points``. ``steps`` are the channels' `quantisation_steps`."""
    varying = np.ptp(points, axis=0) > 0
    moments = points.T @ points / len(points)
    spread = np.where(varying, np.sqrt(moments.diagonal()), 0.0)
    inverse = np.divide(1.0, spread, out=np.zeros_like(spread), where=varying)
    variances, vectors = np.linalg.eigh(moments * np.outer(inverse, inverse))
    real = variances > _ROUNDING * max(variances[-1], 1.0)
    if steps is not None:
        # Rounding to a step q adds a variance of q²/12, which is all that is left in the
        # difference of two copies of a channel, or in the sum of average-referenced ones.
        real &= variances > 1.5 * (steps * inverse) ** 2 / 12 @ vectors**2
    variances, vectors = variances[real][::-1], vectors[:, real][:, ::-1]
    whitening = (vectors / np.sqrt(variances)).T * inverse
    white = thinned(points) @ whitening.T
    signs = np.where(white.max(axis=0) < -white.min(axis=0), -1.0, 1.0)
    colouring = spread[:, None] * vectors * np.sqrt(variances)
    return Components(variances, whitening * signs[:, None], colouring * signs, varying)


def orthonormalised(columns: Array) -> Array:
    """Gram-Schmidt: unlike a bare QR, its signs follow the columns'."""
    q, r = np.linalg.qr(columns)
    return q * np.sign(r.diagonal())


def quantisation_steps(data: Array) -> Array:
    """The grid that each channel was rounded to, or nearly 0; 0 for a channel of few levels."""
    steps = np.zeros(data.shape[1])
    for index, channel in enumerate(thinned(data).T):
        levels = np.unique(channel)
        if len(levels) > 40:
            steps[index] = np.diff(levels).min()
    return steps
