"""A Gibbs sampler for the directions of more sources than channels.

Each patch belongs to one source, with direction a, and the other sources leak into it at a
relative level ε from `leak_levels`. Its vectors are N(0, (a aᵀ + ε (I − a aᵀ))/λ), with a
scale-free prior on the precision λ. The sources' values are integrated out throughout, so they
cannot pin the directions. A sweep draws

1. each patch's source and level, with λ integrated out, and then its λ;
2. how common each source and level is, from a Dirichlet distribution;
3. each direction, from a Bingham distribution.
"""

import numpy as np

from icacore.arrays import Array
from icacore.compiled import kernel
from icacore.prepare.patches import Patches

START_SPREAD = 0.01
PROPOSALS = 16


def leak_levels(patch_size: int) -> Array:
    """From 1, a patch with no direction, down in steps of 10 dB.

    A single sample lies exactly along some line, so very low levels would let it hold a chain.
    """
    return np.power(0.1, np.arange(8 if patch_size > 1 else 5))


class Chain:
    """One chain. ``directions`` is (rank, n_sources), unit columns in whitened space."""

    def __init__(self, patches: Patches, start: Array, rng: np.random.Generator) -> None:
        self.patches, self.rng = patches, rng
        self.levels = leak_levels(patches.size)
        scattered = start + START_SPREAD * rng.standard_normal(start.shape)
        self.directions = scattered / np.linalg.norm(scattered, axis=0)
        self.shares = np.full((start.shape[1], len(self.levels)), 1.0)
        self.shares /= self.shares.size

    def sweep(self) -> float:
        """Take a step. Returns the log-likelihood per patch before it, against no directions."""
        scatter, size, rng = self.patches.scatter, self.patches.size, self.rng
        n_patches, rank, _ = scatter.shape
        pulls, counts = np.zeros((len(self.shares), n_patches)), np.zeros(self.shares.shape)
        likelihoods = assign_patches(
            self.patches.residuals(self.directions),
            self.shares * self.levels ** (-(rank - 1) * size / 2),
            1 / self.levels - 1,
            rank * size,
            rng.random((n_patches,)),
            rng.standard_gamma(rank * size / 2, n_patches),
            pulls,
            counts,
        )
        self.shares = rng.standard_gamma(counts + 1)
        self.shares /= self.shares.sum()
        concentrations = (pulls @ scatter.reshape(n_patches, -1)).reshape(-1, rank, rank)
        self.directions = draw_bingham(concentrations, self.directions, rng)
        return float(np.log(likelihoods).mean())


@kernel
def assign_patches(
    residuals: Array,
    heights: Array,
    stiffness: Array,
    n_values: int,
    uniforms: Array,
    gammas: Array,
    pulls: Array,
    counts: Array,
) -> Array:
    """Draw each patch's source k and level j, count them, and return each patch's likelihood.

    With c = 1/ε − 1 the ``stiffness`` and d the residual, (k, j) has probability proportional to
    heights[k, j] (1 + c d)^(−n_values/2). Then λ/2 is a gamma variate over 1 + c d, and the patch
    pulls on its source's direction with weight c λ/2.
    """
    n_sources, n_patches = residuals.shape
    n_levels = len(stiffness)
    totals, term, base = np.zeros(n_patches), np.empty(n_patches), np.empty(n_patches)
    cumulative = np.empty((n_sources * n_levels, n_patches))
    for k in range(n_sources):
        for j in range(n_levels):
            for n in range(n_patches):
                base[n] = 1 / (1 + stiffness[j] * residuals[k, n])
                term[n] = heights[k, j]
            if n_values % 2:
                for n in range(n_patches):
                    term[n] *= np.sqrt(base[n])
            for _ in range(n_values // 2):
                for n in range(n_patches):
                    term[n] *= base[n]
            for n in range(n_patches):
                totals[n] += term[n]
                cumulative[k * n_levels + j, n] = totals[n]
    passed = np.zeros(n_patches, dtype=np.int64)
    for label in range(n_sources * n_levels - 1):
        for n in range(n_patches):
            passed[n] += cumulative[label, n] < uniforms[n] * totals[n]
    for n in range(n_patches):
        k, j = passed[n] // n_levels, passed[n] % n_levels
        counts[k, j] += 1
        pulls[k, n] = stiffness[j] * gammas[n] / (1 + stiffness[j] * residuals[k, n])
    return totals


def draw_bingham(concentrations: Array, current: Array, rng: np.random.Generator) -> Array:
    """For each matrix M of a stack, a unit column with density proportional to exp(aᵀ M a).

    Rejection from an angular Gaussian (Kent, Ganeiber and Mardia 2018). If every proposal fails,
    the ``current`` column stays; that does not depend on it, so the law is preserved. Each draw
    takes the sign that is nearer to the current column.
    """
    n_sources, rank, _ = concentrations.shape
    values, axes = np.linalg.eigh(concentrations)
    gaps = (values[:, -1:] - values)[:, None, :]
    proposals = rng.standard_normal((n_sources, PROPOSALS, rank)) / np.sqrt(1 + 2 * gaps)
    proposals /= np.linalg.norm(proposals, axis=2, keepdims=True)
    energy = (gaps * proposals**2).sum(axis=2)
    log_ratio = rank / 2 * np.log((1 + 2 * energy) / rank) - energy + (rank - 1) / 2
    accepted = rng.exponential(size=energy.shape) > -log_ratio
    first = proposals[np.arange(n_sources), accepted.argmax(axis=1)]
    drawn = np.where(accepted.any(axis=1), np.einsum("kij,kj->ik", axes, first), current)
    return np.where((drawn * current).sum(axis=0) < 0, -drawn, drawn)
