"""Over many seeds: does d± fall as 1/√N, and does the posterior have Fisher's spread at large N?

These are the two figures that lesson 6 shows. Run as ``python -m benchmarks.theorem [--seeds N]``.
"""

import argparse
import time
from collections import deque

import numpy as np

from pages.lessons_parts.compute import theorem
from pages.lessons_parts.stage import LARGEST_SEED


def slopes(seeds: list[int]) -> None:
    started = time.process_time()
    found = np.array([deque(theorem.contraction(seed), 1)[0].slope for seed in seeds])
    seconds = (time.process_time() - started) / len(seeds)
    print(
        f"Slope of log d± on log N: mean {found.mean():.3f}, standard deviation {found.std():.3f}, "
        f"from {found.min():.3f} to {found.max():.3f}; {np.sum(np.abs(found + 0.5) <= 0.1)} of "
        f"{len(seeds)} seeds within −0.5 ± 0.1; {seconds:.1f} s of CPU each.\n"
    )


def spreads(seeds: list[int]) -> None:
    print("| N | posterior sd ÷ Fisher's | worst of four entries | within 15% | CPU s |")
    print("|---|---|---|---|---|")
    for n_samples in (100, *theorem.SIZES[-3:]):
        started = time.process_time()
        ratios = np.array([deque(theorem.limit(n_samples, seed), 1)[0].ratios for seed in seeds])
        seconds = (time.process_time() - started) / len(seeds)
        worst = np.abs(ratios - 1).max(axis=1)
        print(
            f"| {n_samples:,} | {ratios.mean():.3f} ± {ratios.std():.3f} | {worst.max():.1%} off "
            f"| {np.sum(worst <= 0.15)} of {len(seeds)} seeds | {seconds:.2f} |"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20, help="how many, of those the page offers")
    chosen = np.random.default_rng(0).permutation(LARGEST_SEED + 1)[: parser.parse_args().seeds]
    slopes(chosen.tolist())
    spreads(chosen.tolist())
