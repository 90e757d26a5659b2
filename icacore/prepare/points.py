"""Choosing the points to fit: samples or MDCT coefficients, and a subset if there are many."""

import numpy as np

from icacore.arrays import Array, Indices, Mask
from icacore.prepare.mdct import mdct
from icacore.prepare.whiten import principal_components

_MOST_COEFFICIENTS = 400_000
# Quiet coefficients hold hiss and coding noise, and say little about direction.
_LOUD_SHARE = 0.08
_FEWEST_LOUD = 2000


def choose_samples(usable: Mask, limit: int, ordered: bool, rng: np.random.Generator) -> Indices:
    """Up to ``limit`` usable rows: at random, or, if ``ordered``, a stretch from the middle."""
    rows = np.flatnonzero(usable)
    if len(rows) <= limit:
        return rows
    if ordered:
        return rows[(len(rows) - limit) // 2 :][:limit]
    return np.sort(rng.choice(rows, limit, replace=False))


def choose_coefficients(
    signal: Array,
    damaged: Mask,
    flat: Mask,
    frame_length: int,
    limit: int,
    rng: np.random.Generator,
) -> Indices:
    """Up to ``limit`` of the louder coefficients, from frames that are sound and not silent."""
    n_bins = frame_length // 4 * 2
    starts = np.arange(0, len(signal), n_bins)
    live = ~np.logical_and.reduceat(flat, starts)
    # A frame reaches half a block into each of its neighbours.
    damage = np.convolve(np.add.reduceat(damaged, starts, dtype=np.int64), np.ones(3))[1:-1]
    frames = np.flatnonzero(live & (damage <= np.quantile(damage[live], 0.15)))
    most = max(_MOST_COEFFICIENTS, int(limit / _LOUD_SHARE)) // n_bins + 1
    if len(frames) > most:
        frames = np.sort(rng.choice(frames, most, replace=False))
    rows = (frames[:, None] * n_bins + np.arange(n_bins)).ravel()
    coefficients = coefficients_at(signal, frame_length, rows)
    loudness = ((coefficients @ principal_components(coefficients).whitening.T) ** 2).sum(axis=1)
    share = min(1.0, max(_LOUD_SHARE, _FEWEST_LOUD / len(rows)))
    return rows[choose_samples(loudness >= np.quantile(loudness, 1 - share), limit, False, rng)]


def coefficients_at(signal: Array, frame_length: int, rows: Indices) -> Array:
    """Those rows of the flattened MDCT, computing only the frames that hold them."""
    n_bins = frame_length // 4 * 2
    frames, place = np.unique(rows // n_bins, return_inverse=True)
    samples = ((frames[:, None] - 1) * n_bins + np.arange(3 * n_bins)).ravel()
    excerpts = signal.take(samples, axis=0, mode="clip")
    excerpts[(samples < 0) | (samples >= len(signal))] = 0.0
    return mdct(excerpts, frame_length)[1::3][place, rows % n_bins]


def is_sparser(first: Array, second: Array) -> bool:
    """Whether ``first`` is further from Gaussian, by the mean log radius of its whitened points."""

    def mean_log_radius(points: Array) -> float:
        white = points @ principal_components(points).whitening.T
        return float(np.log(np.mean(white**2, axis=1) + 1e-12).mean())

    return mean_log_radius(first) < mean_log_radius(second)
