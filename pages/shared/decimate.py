"""Thinning long signals for a chart without losing their peaks."""

import numpy as np

from icacore.arrays import Array, Indices

CHART_POINTS = 3000


def peak_rows(signal: Array, n_points: int = CHART_POINTS) -> Indices:
    """At most ``n_points`` rows of a 1-D signal, in order: each stretch's lowest and highest."""
    if len(signal) <= n_points:
        return np.arange(len(signal))
    width = -(-len(signal) // (n_points // 2))
    stretches = np.pad(signal, (0, -len(signal) % width), mode="edge").reshape(-1, width)
    starts = np.arange(len(stretches)) * width
    return np.union1d(starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1))


def envelope(low: Array, high: Array, n_points: int = CHART_POINTS) -> tuple[Indices, Array, Array]:
    """For up to ``n_points`` stretches: the first row, the least ``low``, the most ``high``."""
    starts = np.linspace(0, len(low), min(n_points, len(low)), endpoint=False).astype(np.int64)
    return starts, np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)
