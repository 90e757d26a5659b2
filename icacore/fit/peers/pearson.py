"""PearsonICA (Karvanen and Koivunen 2002): scores from the Pearson system, fitted by moments."""

import numpy as np

from icacore.arrays import Array
from icacore.fit.peers.fixed_point import FixedPoint

_LEAST_KURTOSIS = 2.6
_MOST_KURTOSIS = 4.0
_FLOOR = 0.1


class PearsonICA(FixedPoint):
    """Uses a source's skewness, and so separates sources with a Gaussian's kurtosis.

    Far from that kurtosis moments are a poor guide, and the method takes tanh instead.
    """

    objective = "Non-Gaussianity (skewness and kurtosis)"

    def fit_score(self, source: Array) -> tuple[Array, float, float]:
        squares = source**2
        skewness, kurtosis = float(np.mean(squares * source)), float(np.mean(squares**2))
        if _LEAST_KURTOSIS <= kurtosis <= _MOST_KURTOSIS + skewness**2:
            score, slope = pearson_score(source, skewness, kurtosis)
        else:
            score = np.tanh(2 * source)
            slope = 2 * (1 - score**2)
        return score, float(slope.mean()), skewness**2 / 12 + (kurtosis - 3) ** 2 / 48


def pearson_score(source: Array, skewness: float, kurtosis: float) -> tuple[Array, Array]:
    """−(log density)′ and its derivative, for the unit-variance Pearson density with these moments.

    The score is (c s + b₁) / (b₀ + b₁ s + b₂ s²).
    """
    b0 = 4 * kurtosis - 3 * skewness**2
    b1 = skewness * (kurtosis + 3)
    b2 = 2 * kurtosis - 3 * skewness**2 - 6
    c = 10 * kurtosis - 12 * skewness**2 - 18
    quadratic = b0 + source * (b1 + b2 * source)
    # A root is the edge of the fitted density's support, and samples can lie beyond it.
    inside = quadratic > _FLOOR * b0
    quadratic = np.where(inside, quadratic, _FLOOR * b0)
    score = (c * source + b1) / quadratic
    return score, (c - inside * score * (b1 + 2 * b2 * source)) / quadratic
