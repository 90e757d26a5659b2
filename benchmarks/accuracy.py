"""Accuracy and calibration on simulated data. Run as ``python -m benchmarks.accuracy PART``."""

import argparse
import itertools
import warnings
from collections.abc import Iterator

import numpy as np
from picard import picard
from sklearn.decomposition import FastICA

import icacore
from icacore import metrics
from icacore.arrays import Array
from icacore.simulate import PAPER_FAMILIES, Mixture, simulate


def grid(family: str, n_seeds: int) -> Iterator[tuple[int, Mixture]]:
    """The paper's two sizes and two noise levels, each with its own data sets."""
    cells = itertools.product(range(n_seeds), [(500, 4), (2000, 8)], [0.01, 0.05])
    for seed, (_, size, noise) in enumerate(cells):
        yield seed, simulate(family, *size, noise=noise, seed=seed)


def amari(unmixing: Array, truth: Mixture) -> float:
    spread = (truth.recording.data @ unmixing.T).std(axis=0)
    return icacore.amari_distance(unmixing / spread[:, None], truth.unit_mixing)


def against_peers(n_seeds: int = 20) -> None:
    """Mean Amari distance with default settings."""
    warnings.filterwarnings("ignore", message=".*did not converge")
    print("family   Gibbs-ICE  FastICA  Picard  ours/Picard  converged")
    for family in PAPER_FAMILIES:
        rows = []
        for seed, truth in grid(family, n_seeds):
            data = truth.recording.data
            ours = icacore.separate(data, seed=seed)
            fast = FastICA(random_state=seed).fit(data).components_
            whitening, rotation, _ = picard(data.T, ortho=False, random_state=seed)
            scores = [amari(w, truth) for w in (ours.unmixing, fast, rotation @ whitening)]
            rows.append([*scores, ours.converged])
        a, b, c, converged = np.mean(rows, axis=0)
        error = np.std([row[0] - row[2] for row in rows]) / np.sqrt(len(rows)) / c
        print(
            f"{family:8} {a:9.3f} {b:8.3f} {c:7.3f}  {a / c:.3f}±{error:.3f} {converged:10.0%}",
            flush=True,
        )


def from_random(n_seeds: int = 5) -> None:
    """Source recovery of one chain from a random start, under the sech prior at the true noise."""
    for family in PAPER_FAMILIES:
        scores = []
        for seed, truth in grid(family, n_seeds):
            result = icacore.separate(
                truth.recording, prior="sech", noise=truth.noise, start="random", chains=1,
                iterations=1000, seed=seed,
            )  # fmt: skip
            scores.append(metrics.source_recovery_correlation(result.sources, truth.sources))
        print(f"{family:8} mean SRC {np.mean(scores):.4f}, lowest {min(scores):.4f}", flush=True)


def coverage(n_seeds: int = 200) -> None:
    """How often 90% intervals hold the entries of the true unit-length mixing directions."""
    for family, prior in [("sech", "sech"), *((family, "auto") for family in PAPER_FAMILIES)]:
        shares = []
        for seed in range(n_seeds):
            truth = simulate(family, 500, 4, noise=0.05, seed=seed)
            result = icacore.separate(truth.recording, prior=prior, seed=seed)
            order, signs = metrics.match_sources(result.sources, truth.sources)
            draws = result.mixing_draws[..., order] * signs
            draws /= np.linalg.norm(draws, axis=2, keepdims=True)
            lower, upper = np.quantile(draws, [0.05, 0.95], axis=(0, 1))
            directions = truth.mixing / np.linalg.norm(truth.mixing, axis=0)
            shares.append(np.mean((lower <= directions) & (directions <= upper)))
        error = np.std(shares) / np.sqrt(n_seeds)
        print(f"{family:8} data, {prior} prior: {np.mean(shares):.1%} ± {error:.1%}", flush=True)


def sub_gaussian(n_seeds: int = 20) -> None:
    """The lowest correlation for two uniform and two Laplace sources, N = 2000."""
    lowest = []
    for seed in range(n_seeds):
        rng = np.random.default_rng(seed)
        sources = np.hstack([rng.uniform(-1, 1, (2000, 2)), rng.laplace(size=(2000, 2))])
        result = icacore.separate(sources @ rng.normal(size=(4, 4)), seed=seed)
        lowest.append(metrics.source_correlations(result.sources, sources).min())
    print(f"lowest correlation in {n_seeds} data sets: {min(lowest):.4f}")


PARTS = {"peers": against_peers, "random": from_random, "coverage": coverage, "mixed": sub_gaussian}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("seeds", type=int, nargs="?")
    arguments = parser.parse_args()
    PARTS[arguments.part](*filter(None, [arguments.seeds]))
