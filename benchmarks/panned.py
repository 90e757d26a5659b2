"""More sources than channels, directions unknown. Run as ``python -m benchmarks.panned``.

The two classical baselines are told the true directions; Gibbs-ICE is told only their number.
"""

import argparse
import itertools
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

import icacore
from benchmarks import scenes
from benchmarks.model_choice import degraded
from icacore.arrays import Array
from icacore.metrics import match_sources, si_sdr
from icacore.prepare.pan import pan_angles
from icacore.prepare.stft import inverse_stft, stft

RATE = 16_000
FRAME_LENGTH = 1024
LEAST_DB = 9

# A group's name, the stereo mix, and the true sources and mixing matrix.
Case = tuple[str, Array, Array, Array]


def binary_mask(signal: Array, mixing: Array) -> Array:
    """Give each time-frequency point to the nearest direction (Yılmaz and Rickard 2004)."""
    along = mixing.T @ stft(signal, FRAME_LENGTH)
    nearest = np.abs(along) == np.abs(along).max(axis=1, keepdims=True)
    return np.asarray(inverse_stft(along * nearest, len(signal)))


def least_l1(signal: Array, mixing: Array) -> Array:
    """Give each point to the pair of sources with least l1 norm (Bofill and Zibulevsky 2001)."""
    spectra, n_sources = stft(signal, FRAME_LENGTH), mixing.shape[1]
    best = np.zeros((len(spectra), n_sources, spectra.shape[2]), dtype=complex)
    least = np.inf
    for pair in itertools.combinations(range(n_sources), 2):
        solution = np.linalg.pinv(mixing * np.isin(range(n_sources), pair)) @ spectra
        norm = np.abs(solution).sum(axis=1, keepdims=True)
        best, least = np.where(norm < least, solution, best), np.minimum(norm, least)
    return np.asarray(inverse_stft(best, len(signal)))


def random_pans(n_sources: int, rng: np.random.Generator, span: float = 90) -> Array:
    """Directions anywhere within ``span`` degrees about the centre, and at least 10° apart."""
    slack = np.sort(rng.uniform(0, span - 10 * (n_sources - 1), n_sources))
    angles = np.radians(rng.permutation(45 - span / 2 + slack + 10 * np.arange(n_sources)))
    return np.array([np.cos(angles), np.sin(angles)])


def cases(rng: np.random.Generator, repeats: int) -> Iterator[Case]:
    triples = list(itertools.combinations(scenes.SPEAKERS, 3))
    groups: dict[str, tuple[Sequence[Sequence[str]], float]] = {
        "three talkers": (triples * repeats, 90),
        "three talkers, some anti-phase": (triples[::4], 170),
        "four talkers": (list(itertools.combinations(scenes.SPEAKERS, 4))[::2], 90),
        "music, or music and a talker": (
            [scenes.MUSIC, (*scenes.MUSIC[:2], "1334"), (*scenes.MUSIC[1:], "103")],
            90,
        ),
    }
    for name, (casts, span) in groups.items():
        for cast in casts:
            sources, mixing = scenes.dry_sources(cast, rng), random_pans(len(cast), rng, span)
            yield name, sources @ mixing.T, sources, mixing
    sources, mixing = scenes.dry_sources(triples[-1], rng), scenes.pan_matrix(3, rng)
    for name, signal, _ in degraded("one mix", sources @ mixing.T, RATE, rng):
        if len(signal) == len(sources):
            yield name, signal, sources, mixing


def measure(signal: Array, sources: Array, mixing: Array) -> dict[str, float]:
    began = time.process_time()
    result = icacore.separate(icacore.Recording(signal, RATE), n_sources=mixing.shape[1])
    seconds = time.process_time() - began
    order, _ = match_sources(result.sources, sources)
    draws = np.asarray(result.mixing_draws)[..., order]
    errors = (pan_angles(draws) - pan_angles(mixing) + 90) % 180 - 90
    low, high = np.quantile(errors, [0.05, 0.95], axis=(0, 1))
    return {
        "Gibbs-ICE dB": si_sdr(result.sources, sources).mean(),
        "least l1 dB": si_sdr(least_l1(signal, mixing), sources).mean(),
        "binary mask dB": si_sdr(binary_mask(signal, mixing), sources).mean(),
        "direction error °": np.abs(errors.mean(axis=(0, 1))).mean(),
        "90% coverage": np.mean((low <= 0) & (high >= 0)),
        "count suggested": result.suggested_sources == mixing.shape[1],
        "converged": result.converged,
        "CPU s": seconds,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="draws excerpts and directions")
    parser.add_argument("--repeats", type=int, default=2, help="mixes of each trio of talkers")
    options = parser.parse_args()
    groups = defaultdict(list)
    for name, *case in cases(np.random.default_rng(options.seed), options.repeats):
        groups[name].append(measure(*case))

    columns = list(groups["three talkers"][0])
    print("| case | mixes | worst dB |", " | ".join(columns), "|")
    print("|---" * (len(columns) + 3) + "|")
    for name, rows in groups.items():
        means = " | ".join(f"{np.mean([row[key] for row in rows]):.2f}" for key in columns)
        worst = min(row["Gibbs-ICE dB"] for row in rows)
        print(f"| {name} | {len(rows)} | {worst:.2f} | {means} |")
    if np.mean([row["Gibbs-ICE dB"] for row in groups["three talkers"]]) < LEAST_DB:
        raise SystemExit(f"Three talkers fall short of {LEAST_DB} dB SI-SDR.")


if __name__ == "__main__":
    main()
