"""PCA against ICA on two sources: whitening leaves a rotation, and the likelihood finds it."""

from dataclasses import dataclass

import numpy as np

from icacore.arrays import Array
from icacore.metrics import amari_distance
from icacore.simulate import FAMILIES
from pages.lessons_parts.compute.rotations import ANGLES, log_likelihood, rotation

N_SAMPLES = 1200
# A family of sources → the shape of the density that scores them.
SHAPES = {"uniform": 4.0, "laplace": 1.0, "gaussian": 2.0}


@dataclass(frozen=True, eq=False)
class Cloud:
    """A mixed cloud and its whitening.

    Attributes
    ----------
    mixing : the truth, for sources of unit variance
    axes : the principal axes as columns, each as long as its standard deviation
    likelihood : the log-likelihood per sample at each of `ANGLES`
    """

    data: Array
    mixing: Array
    axes: Array
    likelihood: Array

    @property
    def best_angle(self) -> float | None:
        """None if the likelihood is the same at every angle."""
        return float(ANGLES[self.likelihood.argmax()]) if np.ptp(self.likelihood) > 1e-9 else None

    def directions(self, angle: float) -> Array:
        """The mixing matrix that turning the whitened cloud by ``angle`` stands for."""
        return self.axes @ rotation(angle)

    def outputs(self, angle: float) -> Array:
        return self.data @ np.linalg.inv(self.directions(angle)).T

    def amari(self, angle: float) -> float:
        return amari_distance(np.linalg.inv(self.directions(angle)), self.mixing)


def cloud(family: str, seed: int) -> Cloud:
    rng = np.random.default_rng(seed)
    sources = FAMILIES[family].draw(rng, (N_SAMPLES, 2))
    sources = (sources - sources.mean(axis=0)) / sources.std(axis=0)
    # PCA undoes the outer turn and the stretch. The inner turn is never so small as to go unseen.
    mixing = rotation(rng.uniform(15, 75)) * [1.3, 0.55] @ rotation(rng.uniform(25, 65))
    data = sources @ mixing.T
    variances, vectors = np.linalg.eigh(data.T @ data / N_SAMPLES)
    longest = np.degrees(np.arctan2(vectors[1, 1], vectors[0, 1])) % 180
    axes = rotation(longest) * np.sqrt(variances[::-1])
    white = data @ np.linalg.inv(axes).T
    return Cloud(data, mixing, axes, log_likelihood(white, SHAPES[family]) / N_SAMPLES)
