"""Small patches of a signal, and the directions along which they line up.

Speech and music are sparse in time and frequency, so many patches hold one source alone, and
then all of a patch's coefficients lie along that source's column of the mixing matrix (Arberet,
Gribonval and Bimbot 2010). This holds however many sources there are.
"""

from dataclasses import dataclass

import numpy as np

from icacore.arrays import Array
from icacore.prepare.mdct import mdct
from icacore.prepare.screen import find_clipping

MOST_SAMPLES = 2**20
MOST_PATCHES = 4000
EXCERPT_FRAMES = 4
CANDIDATES = 256
# A patch counts for a direction if less than the first share of its energy lies off it, and
# counts no more below the second.
ALIGNED, EXACT = 1e-2, 1e-5


@dataclass(frozen=True, eq=False)
class Patches:
    """``scatter`` is (n_patches, n_channels, n_channels): Σ x xᵀ over the ``size`` vectors of each
    patch, scaled to unit trace. ``weights`` sum to one, and trust loud patches more."""

    scatter: Array
    weights: Array
    size: int

    def residuals(self, directions: Array) -> Array:
        """(n_directions, n_patches): the share of a patch's energy that lies off each column."""
        outer = np.einsum("ik,jk->kij", directions, directions).reshape(directions.shape[1], -1)
        return np.maximum(1 - outer @ self.scatter.reshape(-1, outer.shape[1]).T, 0)

    def principal_axes(self) -> tuple[Array, Array]:
        """Each patch's own direction, (n_channels, n_patches), and its residual off that."""
        values, vectors = np.linalg.eigh(self.scatter)
        return vectors[:, :, -1].T, 1 - values[:, -1]


def cut_patches(signal: Array, whitening: Array, frame_length: int) -> Patches:
    """A bounded, reproducible choice of whitened patches, favouring loud and unclipped ones.

    A patch is two MDCT bins by two frames; if ``frame_length`` is 0, it is a single sample.
    """
    n_channels = signal.shape[1]
    excerpts = _excerpts(signal, EXCERPT_FRAMES * (frame_length or 1))
    clipped = find_clipping(excerpts)
    if not frame_length:
        vectors, damage = excerpts[:, None, :], clipped.astype(np.int64)
    else:
        grid = mdct(np.pad(excerpts, ((0, frame_length), (0, 0))), frame_length)
        n_pairs, n_bins = len(grid) // 2, grid.shape[1]
        # The lowest bins hold any constant offset, which has a direction but is no source.
        grid = grid[: 2 * n_pairs, 2:].reshape(n_pairs, 2, -1, 2, n_channels)
        vectors = grid.swapaxes(1, 2).reshape(-1, 4, n_channels)
        starts, where = (2 * np.arange(n_pairs) - 0.25) * n_bins, np.flatnonzero(clipped)
        in_pair = np.searchsorted(where, starts + 2.5 * n_bins) - np.searchsorted(where, starts)
        damage = np.repeat(in_pair, n_bins // 2 - 1)
    loudness = np.sqrt(np.einsum("nlc,nlc->n", vectors, vectors))
    # Clipping bends directions. Where most of the sound has some, the least damaged part is kept.
    by_damage = np.cumsum(np.bincount(damage, loudness))
    tolerated = np.searchsorted(by_damage, 0.2 * by_damage[-1])
    usable = np.flatnonzero((damage <= tolerated) & (loudness > 1e-3 * loudness.mean()))
    # Faint patches are mostly noise and coding artefacts, yet the loudest alone may miss a quiet
    # source. Sampling in proportion to amplitude lies between the two.
    keys = np.random.default_rng(0).exponential(size=len(usable)) / loudness[usable]
    chosen = usable[np.sort(np.argsort(keys)[: min(MOST_PATCHES, (len(usable) + 2) // 3)])]
    white = vectors[chosen] @ whitening.T
    scatter = np.einsum("nli,nlj->nij", white, white)
    scatter /= np.trace(scatter, axis1=1, axis2=2)[:, None, None]
    weights = np.sqrt(loudness[chosen])
    return Patches(scatter, weights / weights.sum(), vectors.shape[1])


def _excerpts(signal: Array, length: int) -> Array:
    if len(signal) <= MOST_SAMPLES:
        return signal
    starts = np.linspace(0, len(signal) - length, MOST_SAMPLES // length).astype(np.int64)
    return signal[(starts[:, None] + np.arange(length)).ravel()]


def alignment(residuals: Array) -> Array:
    """The evidence that patches lie along a direction: −log of the residual, within limits.

    With a patch's loudness and its leakage both unknown in scale, its likelihood is a negative
    power of the residual.
    """
    return np.maximum(np.log(ALIGNED / (residuals + EXACT)), 0)


def strongest_directions(patches: Patches, count: int) -> tuple[Array, Array]:
    """Choose ``count`` directions one at a time, by the `alignment` of patches not yet claimed.

    Returns unit columns, (n_channels, count), and the weighted mean alignment of each.
    """
    axes, impurity = patches.principal_axes()
    pool = np.flatnonzero(impurity <= max(ALIGNED, np.quantile(impurity, 0.1)))
    candidates = axes[:, pool[:: -(-len(pool) // CANDIDATES)]]
    evidence = alignment(patches.residuals(candidates))
    weights = patches.weights
    free = np.ones(candidates.shape[1], dtype=bool)
    directions, gains = np.empty((len(axes), count)), np.empty(count)
    for index in range(count):
        best = np.argmax(np.where(free, evidence @ weights, -1))
        direction = _refined(patches, candidates[:, best], weights)
        found = alignment(patches.residuals(direction[:, None])[0])
        directions[:, index], gains[index] = direction, found @ weights
        weights = np.where(found > 0, 0, weights)
        free &= 1 - (direction @ candidates) ** 2 > ALIGNED
    return directions, gains


def _refined(patches: Patches, direction: Array, weights: Array) -> Array:
    # The logarithm lies below its tangent, so reweighting by 1/residual never lowers alignment.
    for _ in range(10):
        residuals = patches.residuals(direction[:, None])[0] + EXACT
        pull = weights * (residuals < ALIGNED) / residuals
        if not pull.any():
            break
        direction = np.linalg.eigh(np.tensordot(pull, patches.scatter, 1))[1][:, -1]
    return direction
