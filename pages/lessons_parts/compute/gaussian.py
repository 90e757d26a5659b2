"""What no amount of data can tell: the angle of Gaussian sources, and any order, sign or scale."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from icacore.arrays import Array
from icacore.simulate import simulate
from pages.lessons_parts.compute.rotations import ANGLES, apart, draw, log_likelihood, rotation

NEAR = 5.0


@dataclass(frozen=True, eq=False)
class AnglePosterior:
    """``probability`` is that of each of `ANGLES`, under a flat prior; ``angle`` is the truth."""

    data: Array
    angle: float
    probability: Array

    @property
    def near_truth(self) -> float:
        """The probability of lying within `NEAR` degrees of the truth, order and sign aside."""
        return float(self.probability[apart(ANGLES, self.angle) < NEAR].sum())


def angle_posterior(shape: float, n_samples: int, seed: int) -> AnglePosterior:
    rng = np.random.default_rng(seed)
    angle = rng.uniform(20, 70)
    data = draw(shape, n_samples, rng) @ rotation(angle).T
    return AnglePosterior(data, angle, softmax(log_likelihood(data, shape)))


@dataclass(frozen=True, eq=False)
class Explanation:
    """Sources and a mixing matrix, offered as the cause of ``recorded``."""

    sources: Array
    mixing: Array
    recorded: Array

    @property
    def predicted(self) -> Array:
        return self.sources @ self.mixing.T


def disguise(swap: bool, flip: bool, scale: float, seed: int) -> Explanation:
    """Scale and flip the first source, swap the two, and let the mixing matrix make up for it."""
    truth = simulate("waves", 200, 2, noise=0.0, seed=seed)
    assert truth.mixing is not None
    change = np.diag([-scale if flip else scale, 1.0])[:: -1 if swap else 1]
    mixing = truth.mixing @ np.linalg.inv(change)
    return Explanation(truth.sources @ change.T, mixing, truth.recording.data)
