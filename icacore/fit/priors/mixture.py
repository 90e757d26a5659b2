"""A finite mixture of Gaussians, the one prior here that can be flat, skewed or many-peaked.

Its parameters are the number of components, then a weight, a mean and a precision for each. They
have conjugate priors and are redrawn together with the labels.
"""

import math
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from icacore.arrays import Array
from icacore.compiled import inline, kernel
from icacore.fit.priors.base import Prior
from icacore.fit.priors.calls import Kernels
from icacore.fit.vector_math import exp, log
from icacore.settings import Settings

CONCENTRATION = 2.0  # weights ~ Dirichlet
MEAN_VARIANCE = 2.0  # means ~ Normal(0, ·)
PRECISION_SHAPE, PRECISION_RATE = 1.0, 0.05  # precisions ~ Gamma

_FIT_POINTS = 400
_FIT_STEPS = 80


@inline
def _component(parameters: Array, k: int) -> tuple[float, float, float]:
    """The log of its height, its mean and its precision."""
    weight, mean, precision = parameters[3 * k + 1], parameters[3 * k + 2], parameters[3 * k + 3]
    return math.log(weight) + 0.5 * math.log(precision / (2.0 * math.pi)), mean, precision


@kernel
def _sum_components(s: Array, parameters: Array, top: Array, total: Array, pull: Array) -> None:
    """density = e^top × total, with ``top`` the largest term's log; score = pull / total."""
    for n in range(len(s)):
        top[n], total[n], pull[n] = -1e300, 0.0, 0.0
    for k in range(int(parameters[0])):
        height, mean, precision = _component(parameters, k)
        for n in range(len(s)):
            top[n] = max(top[n], height - 0.5 * precision * (s[n] - mean) ** 2)
    for k in range(int(parameters[0])):
        height, mean, precision = _component(parameters, k)
        for n in range(len(s)):
            term = exp(min(height - 0.5 * precision * (s[n] - mean) ** 2 - top[n], 1.0))
            total[n] += term
            pull[n] += term * precision * (s[n] - mean)


def _energy(s: Array, parameters: Array, out: Array, work: Array) -> float:
    top, total = work[0], work[1]
    _sum_components(s, parameters, top, total, out)
    energy = 0.0
    for n in range(len(s)):
        out[n] = -top[n] - log(total[n])
        energy += out[n]
    return energy


def _score(s: Array, parameters: Array, out: Array, work: Array) -> float:
    total = work[1]
    _sum_components(s, parameters, work[0], total, out)
    for n in range(len(s)):
        out[n] /= total[n]
    return 0.0


def _width(parameters: Array) -> float:
    square = 0.0
    for k in range(int(parameters[0])):
        square += parameters[3 * k + 1] * (parameters[3 * k + 2] ** 2 + 1.0 / parameters[3 * k + 3])
    return math.sqrt(square)


def _latent(
    s: Array,
    parameters: Array,
    precision: Array,
    shift: Array,
    work: Array,
    rng: np.random.Generator,
) -> float:
    top, left, label = work[0], work[1], work[2]
    n_components = int(parameters[0])
    _sum_components(s, parameters, top, left, label)
    for n in range(len(s)):
        left[n] *= rng.random()
        label[n] = 0.0
    for k in range(n_components - 1):
        height, mean, sharpness = _component(parameters, k)
        for n in range(len(s)):
            left[n] -= exp(min(height - 0.5 * sharpness * (s[n] - mean) ** 2 - top[n], 1.0))
            label[n] += left[n] > 0.0

    weights = 0.0
    for k in range(n_components):
        count, first, second = 0.0, 0.0, 0.0
        for n in range(len(s)):
            member = 1.0 if label[n] == k else 0.0
            count += member
            first += member * s[n]
            second += member * s[n] * s[n]
        certainty = count * parameters[3 * k + 3] + 1.0 / MEAN_VARIANCE
        mean = first * parameters[3 * k + 3] / certainty
        mean += rng.standard_normal() / math.sqrt(certainty)
        rate = PRECISION_RATE + 0.5 * max(second - 2.0 * mean * first + count * mean * mean, 0.0)
        parameters[3 * k + 1] = rng.standard_gamma(CONCENTRATION + count)
        parameters[3 * k + 2] = mean
        parameters[3 * k + 3] = rng.standard_gamma(PRECISION_SHAPE + 0.5 * count) / rate
        weights += parameters[3 * k + 1]
    for k in range(n_components):
        parameters[3 * k + 1] /= weights
    for n in range(len(s)):
        precision[n] = parameters[3 * int(label[n]) + 3]
        shift[n] = precision[n] * parameters[3 * int(label[n]) + 2]
    return 0.0


class Mixture(Prior):
    name = "mixture"
    title = "Gaussian mixture"
    summary = (
        "A learned sum of Gaussians. Fits flat, skewed and many-peaked sources, such as tones."
    )
    options = ("mixture_components",)
    kernels = Kernels(_energy, _score, _width, _latent)

    @classmethod
    def of(cls, weights: ArrayLike, means: ArrayLike, precisions: ArrayLike) -> Self:
        table = np.column_stack([weights, means, precisions])
        return cls((float(len(table)), *table.ravel().tolist()))

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        return cls.evenly_spaced(settings.mixture_components)

    @classmethod
    def evenly_spaced(cls, count: int) -> Self:
        means = 1.7 * (2 * np.arange(count) + 1 - count) / count
        return cls.of(np.full(count, 1 / count), means, np.full(count, count**2 / 2))

    @property
    def components(self) -> Array:
        """The weights, means and precisions at unit scale, as three rows."""
        return np.reshape(self.parameters[1:], (-1, 3)).T

    @property
    def label(self) -> str:
        return f"Mixture of {int(self.parameters[0])} Gaussians"

    @property
    def n_free(self) -> int:
        return len(self.parameters) - 2

    def weight(self, s: ArrayLike) -> Array:
        """E[precision | s]. The matching E[precision × mean | s] is ``weight × s − score``."""
        precisions = self.components[2]
        standard = np.asarray(s, dtype=np.float64) / self.scale
        return _responsibilities(standard, *self.components) @ precisions / self.scale**2

    def rescaled(self, factor: float) -> Self:
        weights, means, precisions = self.components
        mirrored = self.of(weights, np.sign(factor) * means, precisions)
        return replace(mirrored, scale=self.scale * abs(float(factor)))

    def fitted(self, s: Array) -> Self:
        """EM on evenly spaced quantiles of ``s``, from components side by side and nested."""
        scale = float(np.sqrt(np.mean(s**2)))
        size = min(len(s), _FIT_POINTS)
        points = np.sort(s)[((np.arange(size) + 0.5) * len(s) / size).astype(int)] / scale
        count = int(self.parameters[0])
        weights = np.full((2, count), 1 / count)
        means = np.stack([np.quantile(points, (np.arange(count) + 0.5) / count), np.zeros(count)])
        precisions = np.stack([np.full(count, count**2 / 2), np.geomspace(0.2, 8.0, count)])
        for _ in range(_FIT_STEPS):
            shares = _responsibilities(points[:, None], weights, means, precisions)
            shares *= len(s) / size
            counts = shares.sum(axis=0)
            weights = (counts + CONCENTRATION - 1) / (len(s) + count * (CONCENTRATION - 1))
            means = np.tensordot(points, shares, 1) / (counts + 1 / (MEAN_VARIANCE * precisions))
            spread = (shares * (points[:, None, None] - means) ** 2).sum(axis=0)
            precisions = (PRECISION_SHAPE + counts / 2) / (PRECISION_RATE + spread / 2)
        fits = [self.of(*fit) for fit in zip(weights, means, precisions, strict=True)]
        return max((fit.rescaled(scale) for fit in fits), key=lambda fit: fit.log_posterior(s))

    def _draw(self, rng: np.random.Generator, size: int) -> Array:
        weights, means, precisions = self.components
        labels = rng.choice(len(weights), size, p=weights)
        return means[labels] + rng.standard_normal(size) / np.sqrt(precisions[labels])


def _responsibilities(s: Array, weights: Array, means: Array, precisions: Array) -> Array:
    """P(label | s), with the components along a new last axis."""
    terms = np.log(weights) + 0.5 * (np.log(precisions) - precisions * (s[..., None] - means) ** 2)
    terms = np.exp(terms - terms.max(axis=-1, keepdims=True))
    return terms / terms.sum(axis=-1, keepdims=True)
