"""Turning a white two-dimensional cloud, and the likelihood of each turn. Angles are in degrees."""

import numpy as np
from scipy.stats import gennorm

from icacore.arrays import Array

# A quarter turn only swaps the sources and flips one, so these are all the angles that differ.
ANGLES = np.arange(0, 90, 0.5)


def rotation(angle: float) -> Array:
    """The matrix whose columns are the axes turned anticlockwise by ``angle``."""
    cosine, sine = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    return np.array([[cosine, -sine], [sine, cosine]])


def draw(shape: float, n_samples: int, rng: np.random.Generator) -> Array:
    """Two sources of unit variance with density ∝ exp(−|s/α|^shape): 1 is Laplace, 2 Gaussian."""
    return gennorm.rvs(shape, scale=1 / gennorm.std(shape), size=(n_samples, 2), random_state=rng)


def log_likelihood(white: Array, shape: float, angles: Array = ANGLES) -> Array:
    """Of all of ``white``, for each angle, if ``white @ rotation(angle)`` are such sources."""
    turned = white @ np.array([rotation(angle) for angle in angles])
    return gennorm.logpdf(turned, shape, scale=1 / gennorm.std(shape)).sum(axis=(1, 2))


def apart(first: Array | float, second: float) -> Array:
    """How far apart two angles are, when a quarter turn counts as none.

    >>> float(apart(88.0, 1.0))
    3.0
    """
    return np.abs((np.asarray(first) - second + 45) % 90 - 45)
