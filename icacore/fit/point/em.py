"""The Pólya-Gamma EM, which is also the envelope method and Ono's auxiliary function."""

import math

import numpy as np

from icacore.arrays import Array
from icacore.fit.point.ascent import RIDGE, Ascent, Position

_REACH_GROWTH = 4.0


class EM(Ascent):
    """A step is two EM updates and a leap along them (Varadhan and Roland 2008).

    The leap is kept only if it lands higher, so the objective never falls.
    """

    limit = 500
    _reach = _REACH_GROWTH

    def improve(self) -> Position:
        start, proper = self.position, self.priors[0].proper
        first = self.at(maximise_envelope(start, proper))
        second = self.at(maximise_envelope(first, proper))
        # Lengths are relative to the current sources, whose scales can differ by decades.
        mixing = np.linalg.inv(start.unmixing)
        move = first.unmixing - start.unmixing
        bend = second.unmixing - first.unmixing - move
        ratio = np.linalg.norm(move @ mixing) / (np.linalg.norm(bend @ mixing) + 1e-300)
        length = min(float(ratio), self._reach)
        if length > 1:
            leap = self.at(start.unmixing + 2 * length * move + length**2 * bend)
            if leap.value > second.value:
                self._reach = max(self._reach, _REACH_GROWTH * length)
                return leap
            self._reach = max(length / _REACH_GROWTH, 2.0)
        return second if second.value > start.value else start


def maximise_envelope(position: Position, proper: bool = True) -> Array:
    """The M-step: the next unmixing matrix M W, with each row m of M in turn at its maximum.

    Row i maximises log|det M| − ½ mᵀZm + bᵀm, where Z = mean(λᵢ s sᵀ). The linear term is
    mean(λᵢ μᵢ s), which vanishes for a scale mixture but not for a finite one.
    """
    n_sources, n_points = position.sources.shape
    # Z only sets the length of the step, while b is taken from the exact gradient, so single
    # precision does not move the optimum.
    sources = position.sources.astype(np.float32)
    roots = np.sqrt(position.weights, dtype=np.float32)
    remix, inverse = np.eye(n_sources), np.eye(n_sources)
    gram = position.unmixing @ position.unmixing.T
    for i in range(n_sources):
        weighted = sources * roots[i]
        z = (weighted @ weighted.T).astype(np.float64) / n_points + RIDGE * gram
        if not proper:
            # Jeffreys' floor is ε|w|, so its envelope has a term in |w|² as well.
            z += max(1 - z[i, i], 0.0) * gram
        b = z[i] + position.gradient[i]
        b[i] -= 1
        # det M is proportional to t = cᵀm, so Z m = b + c/t, which is a quadratic in t.
        c = inverse[:, i].copy()
        along_b, along_c = np.linalg.solve(z, np.column_stack([b, c])).T
        half = c @ along_b / 2
        t = half + math.sqrt(half**2 + c @ along_c)
        row = along_b + along_c / t
        inverse -= np.outer(c, (row - remix[i]) @ inverse) / t
        remix[i] = row
    return remix @ position.unmixing
