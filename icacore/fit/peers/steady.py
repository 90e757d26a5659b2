"""steadyICA (Matteson and Tsay 2017): the rotation with the least distance covariance.

The objective is Σₖ dCov²(sₖ, (sₖ₊₁, …, s_d)), which is zero only under mutual independence. Taken
over all pairs of samples it costs N² d. Up to 2,500 samples it is taken so. Longer input is
shuffled into blocks of at most that size, and the unbiased statistic is averaged over at most 24/d
of them. Smaller blocks would be cheaper, but their noise swamps the dependence being measured.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import expm

from icacore.arrays import Array
from icacore.compiled import kernel
from icacore.fit.optimiser import Optimiser
from icacore.fit.peers.fastica import candidate_starts

Singles = NDArray[np.float32]

BLOCK = 2500
BUDGET = 24
_STARTS = 10
_LONGEST_TURN = 0.5
_TOLERANCE = 5e-4


class SteadyICA(Optimiser):
    """Gradient descent over rotations, from the best of ten random starts and FastICA's answer.

    The objective has many local minima: from random starts alone, eight sources are rarely found.
    """

    objective = "Distance covariance"
    limit = 300

    def begin(self) -> None:
        self._blocks = shuffled_blocks(self.white, self.rng)
        if (used := self._blocks[:, 0].size) < 0.99 * self.n_points:
            self.notes.append(
                f"steadyICA compares pairs of points, so to bound its cost it used {used:,} of "
                f"the {self.n_points:,}, chosen at random."
            )
        starts = candidate_starts(self, _STARTS)
        self.unmixing = min(starts, key=lambda start: self._evaluate(start)[0])
        self._value, self._gradient = self._evaluate(self.unmixing)
        self._rate = math.inf

    def step(self) -> float:
        steepest = float(np.abs(self._gradient).max())
        turn = min(self._rate * steepest, _LONGEST_TURN) if steepest > 0 else 0.0
        while turn > _TOLERANCE:
            move = -turn / steepest * self._gradient
            trial = expm(move) @ self.unmixing
            value, gradient = self._evaluate(trial)
            if value < self._value:
                # Barzilai and Borwein's rate, from the curvature along this move.
                bend = float(np.vdot(move, gradient - self._gradient))
                self._rate = float(np.vdot(move, move)) / bend if bend > 0 else math.inf
                self.unmixing, self._value, self._gradient = trial, value, gradient
                break
            turn /= 3
        self.converged = turn <= _TOLERANCE
        return self._value

    def _evaluate(self, rotation: Array) -> tuple[float, Array]:
        """The objective, and its gradient in V for the rotation exp(V) ``rotation``."""
        total, relative = 0.0, np.zeros_like(rotation)
        for sources in rotation @ self._blocks:
            value, gradient = distance_covariance(sources)
            total += value
            relative += gradient @ sources.T
        return total / len(self._blocks), (relative - relative.T) / (2 * len(self._blocks))


def shuffled_blocks(points: Array, rng: np.random.Generator) -> Array:
    """(n_blocks, n_sources, size): all the points if the budget allows, else a random share."""
    n_points, n_sources = points.shape
    n_blocks = min(math.ceil(n_points / BLOCK), max(BUDGET // n_sources, 1))
    size = min(n_points // n_blocks, BLOCK)
    rows = rng.permutation(n_points)[: n_blocks * size].reshape(n_blocks, size)
    return points[rows].transpose(0, 2, 1)


def distance_covariance(sources: Array) -> tuple[float, Array]:
    """The objective for (n_sources, n_points) sources, and its derivative in each entry.

    With a and b the distances in source k and in the later sources, and ã, b̃ their U-centred
    forms (Székely and Rizzo 2014), dCov² = Σᵢ≠ⱼ ã b / (n(n−3)) = Σᵢ≠ⱼ a b̃ / (n(n−3)).
    """
    n_points = sources.shape[1]
    balance = _signed_sums(sources, np.ones_like(sources))
    a_centres = _centres(sources * balance - _signed_sums(sources, sources))
    # Single precision doubles the speed, and its rounding is far below the sampling error.
    b_sums, force = np.zeros((2, *sources.shape), np.float32)
    total = _sum_over_pairs(
        sources.astype(np.float32, order="C"),
        a_centres.astype(np.float32, order="C"),
        b_sums,
        force,
    )
    b_centres = _centres(b_sums.astype(np.float64))
    gradient = force - b_centres * balance - _signed_sums(sources, b_centres)
    weight = 2 / (n_points * (n_points - 3))
    return weight * total, weight * gradient


def _centres(row_sums: Array) -> Array:
    """The c for which a U-centred distance is the distance less cᵢ + cⱼ."""
    n_points = row_sums.shape[1]
    return (row_sums - row_sums.sum(axis=1, keepdims=True) / (2 * n_points - 2)) / (n_points - 2)


def _signed_sums(sources: Array, weights: Array) -> Array:
    """Σⱼ sign(sᵢ − sⱼ) wⱼ along each row, by sorting. Of two equal values the later is larger."""
    order = np.argsort(sources, axis=1, kind="stable")
    ranked = np.take_along_axis(weights, order, axis=1)
    running = np.cumsum(ranked, axis=1)
    sums = np.empty_like(weights)
    np.put_along_axis(sums, order, 2 * running - ranked - running[:, -1:], axis=1)
    return sums


@kernel
def _sum_over_pairs(s: Singles, a_centres: Singles, b_sums: Singles, force: Singles) -> float:
    """Σᵢ>ⱼ ã b, with the row sums of b and the derivative's terms that need every pair."""
    d, n = s.shape
    zero, tiny = np.float32(0), np.float32(1e-20)
    b = np.full((d, n), tiny)
    squares, pull = np.empty(n, np.float32), np.empty(n, np.float32)
    total = 0.0
    for i in range(n):
        for j in range(i):
            squares[j], pull[j] = tiny, zero
        for k in range(d - 1, 0, -1):
            here, row, distances = s[k, i], s[k], b[k - 1]
            for j in range(i):
                squares[j] += (here - row[j]) * (here - row[j])
                distances[j] = np.sqrt(squares[j])
        for k in range(d):
            here, row, distances, forces = s[k, i], s[k], b[k], force[k]
            centre, centres, sums = a_centres[k, i], a_centres[k], b_sums[k]
            slope = product = row_sum = zero
            for j in range(i):
                gap = here - row[j]
                push = pull[j] * gap + math.copysign(distances[j], gap)
                slope += push
                forces[j] -= push
            for j in range(i):
                a_tilde = abs(here - row[j]) - centre - centres[j]
                product += a_tilde * distances[j]
                row_sum += distances[j]
                sums[j] += distances[j]
                pull[j] += a_tilde / distances[j]
            forces[i] += slope
            sums[i] += row_sum
            total += float(product)
    return total
