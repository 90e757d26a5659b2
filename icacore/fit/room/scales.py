"""The E-step: from the outputs' power, (n_sources, n_bins, n_frames), to their precisions λ."""

import numpy as np

from icacore.prepare.stft import Reals
from icacore.threads import map_on_threads

# Outputs have a mean power near one. Without a floor, a row could win an unbounded likelihood by
# cancelling a single frame.
FLOOR = 1e-4
LOCAL_FLOOR = 1e-3


def shared_weights(power: Reals, say: Reals) -> Reals:
    """One scale a frame, shared by all frequencies (AuxIVA; Ono 2011)."""
    return np.broadcast_to(1 / (say @ power / len(say) + FLOOR)[:, None], power.shape)


def local_weights(power: Reals) -> Reals:
    """A scale for every point, under the heavy-tailed density exp(−c |y|^½)."""
    root = np.sqrt(power + LOCAL_FLOOR)
    return 1 / (root * np.sqrt(root))


class LowRankScale:
    """Each source's variance as a non-negative product, bases @ activations.

    This is ILRMA's source model (Kitamura et al. 2016). Its multiplicative updates never raise
    the Itakura-Saito divergence from the power, in which a bin counts by its ``say``.
    """

    def __init__(self, power: Reals, say: Reals, n_bases: int, rng: np.random.Generator) -> None:
        n_sources, n_bins, n_frames = power.shape
        self.say = say[:, None]
        self.bases = rng.uniform(0.1, 1, (n_sources, n_bins, n_bases)).astype(np.float32) / n_bases
        self.activations = rng.uniform(0.1, 1, (n_sources, n_bases, n_frames)).astype(np.float32)
        self.weights = 1 / (self.bases @ self.activations)

    def update(self, power: Reals, rounds: int = 1) -> Reals:
        """Fit the power more closely, and return the precisions."""
        map_on_threads(lambda index: self._fit(index, power[index], rounds), range(len(power)))
        return self.weights

    def _fit(self, index: int, power: Reals, rounds: int) -> None:
        bases, activations = self.bases[index], self.activations[index]
        weights, floored = self.weights[index], power + FLOOR
        excess = np.empty_like(weights)
        for half in range(2 * rounds):
            np.multiply(floored, weights, out=excess)
            excess *= weights
            if half % 2 == 0:
                factor, ratio = bases, (excess @ activations.T) / (weights @ activations.T)
            else:
                voters = (bases * self.say).T
                factor, ratio = activations, (voters @ excess) / (voters @ weights)
            # The bound keeps products clear of subnormal numbers, which are slow.
            np.maximum(factor * np.sqrt(ratio), 1e-10, out=factor)
            np.reciprocal(np.matmul(bases, activations, out=weights), out=weights)
