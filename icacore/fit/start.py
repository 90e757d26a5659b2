"""A fast point estimate of the unmixing matrix, and of each source's prior, to start from."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from scipy.linalg import expm

from icacore.arrays import Array
from icacore.fit.likelihood import Terms, curvature, evaluate, solve_pairs
from icacore.fit.priors import Prior
from icacore.fit.priors.calls import ENERGY, SCORE
from icacore.fit.priors.choose import fit_priors
from icacore.prepare.whiten import orthonormalised
from icacore.settings import Settings

_MEMORY = 7
_CURVATURE_EVERY = 8
# Multiply-adds allowed to each stage, which keeps hundreds of channels to a few seconds.
_WORK = 3e9


def random_rotation(size: int, rng: np.random.Generator) -> Array:
    """An orthogonal matrix, uniformly distributed."""
    return orthonormalised(rng.standard_normal((size, size)))


def point_estimate(
    white: Array, settings: Settings, rng: np.random.Generator, *, sparse: bool = False
) -> tuple[Array, tuple[Prior, ...]]:
    """``unmixing, priors`` for ``white`` (n_points, n_sources); the priors fit its outputs."""
    unmixing = fixed_point_rotation(white, rng)
    for _ in range(2):
        priors = fit_priors(white @ unmixing.T, settings, sparse=sparse)
        unmixing = climb(white, unmixing, priors)
    return unmixing, priors


def fixed_point_rotation(white: Array, rng: np.random.Generator) -> Array:
    """Hyvärinen's symmetric fixed-point iteration: it finds sub- and super-Gaussian sources."""
    signals = np.ascontiguousarray(white.T, dtype=np.float32)
    rotation = random_rotation(len(signals), rng)
    last_move = 0.0
    for _ in range(2 * _most_steps(white)):
        bent = np.tanh(rotation.astype(np.float32) @ signals)
        slopes = len(white) - np.einsum("in,in->i", bent, bent)
        left, _, right = np.linalg.svd(bent @ signals.T - slopes[:, None] * rotation)
        previous, rotation = rotation, left @ right
        move = 1 - np.abs((rotation * previous).sum(axis=1)).min()
        # Near a saddle the moves are small too, but growing.
        if move < 1e-5 and move <= last_move:
            break
        last_move = move
    return rotation


def climb(white: Array, unmixing: Array, priors: Sequence[Prior]) -> Array:
    """Maximise the noise-free likelihood by L-BFGS on steps W ← exp(V) W.

    The pairwise Hessian is its preconditioner (Ablin, Cardoso and Gramfort 2018).
    """
    n_points, n_sources = white.shape
    signals = np.ascontiguousarray(white.T)
    scales = np.array([[prior.scale] for prior in priors])
    standard = [prior.rescaled(1 / prior.scale) for prior in priors]
    terms = Terms.of(standard, (ENERGY, SCORE))

    def cost_and_gradient(matrix: Array) -> tuple[float, Array]:
        moments, energies = np.empty((n_sources, n_sources)), np.empty(n_sources)
        evaluate(signals, matrix, terms, moments, energies)
        cost = energies.sum() / n_points - np.linalg.slogdet(matrix)[1]
        return cost, moments / n_points - np.eye(n_sources)

    current = np.ascontiguousarray(unmixing / scales)
    cost, gradient = cost_and_gradient(current)
    memory: deque[tuple[Array, Array]] = deque(maxlen=_MEMORY)
    for iteration in range(_most_steps(white)):
        if iteration % _CURVATURE_EVERY == 0:
            curved = curvature(current @ signals, standard)
        step = -_two_loop(gradient, memory, curved)
        # Stop within a small fraction of a posterior standard deviation of the top.
        if -n_points * np.vdot(step, gradient) < 1e-3:
            break
        step /= max(1.0, np.abs(step).max())
        for _ in range(12):
            candidate = expm(step) @ current
            new_cost, new_gradient = cost_and_gradient(candidate)
            if new_cost < cost:
                break
            step /= 2
        else:
            break
        if np.vdot(step, new_gradient - gradient) > 0:
            memory.append((step, new_gradient - gradient))
        current, cost, gradient = candidate, new_cost, new_gradient
    return current * scales


def _two_loop(gradient: Array, memory: deque[tuple[Array, Array]], curved: Array) -> Array:
    rest, shares = gradient.copy(), []
    for step, change in reversed(memory):
        shares.append(np.vdot(step, rest) / np.vdot(step, change))
        rest -= shares[-1] * change
    direction = np.empty_like(rest)
    solve_pairs(curved, rest, direction)
    for (step, change), share in zip(memory, reversed(shares), strict=True):
        direction += (share - np.vdot(change, direction) / np.vdot(step, change)) * step
    return direction


def _most_steps(white: Array) -> int:
    return int(np.clip(_WORK / (white.size * white.shape[1]), 10, 100))
