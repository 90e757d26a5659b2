"""Does the sweep recover the gain, and how quickly does a warm EM follow the gain slider?

Run as ``python -m benchmarks.gain_sweep [--quick]``.
"""

import argparse
import time
from dataclasses import replace

import numpy as np

from icacore.fit.point.em import EM
from icacore.prepare.plan import prepare
from icacore.recording import Recording
from icacore.settings import Settings
from icacore.simulate import gain_sources, random_mixing
from icacore.studies.gain_sweep import sweep_gain

N_SAMPLES = 20_000
GAINS = (0.5, 1.0, 4.0)


def simulated(gain: float, n_sources: int, seed: int) -> Recording:
    rng = np.random.default_rng([seed, n_sources, round(100 * gain)])
    sources = gain_sources(rng, gain, (N_SAMPLES, n_sources))
    return Recording(sources @ random_mixing(rng, n_sources, n_sources).T)


def recovery(n_seeds: int) -> None:
    print("| sources | true gain | median found | worst factor | within 1.5 | CPU s a sweep |")
    print("|---|---|---|---|---|---|")
    for n_sources in (2, 3):
        for gain in GAINS:
            started = time.process_time()
            sweeps = [list(sweep_gain(simulated(gain, n_sources, s)))[-1] for s in range(n_seeds)]
            seconds = (time.process_time() - started) / n_seeds
            found = np.array([sweep.best for sweep in sweeps])
            factors = np.maximum(found / gain, gain / found)
            print(
                f"| {n_sources} | {gain:g} | {np.median(found):.2f} | {factors.max():.2f} "
                f"| {np.sum(factors <= 1.5)} of {n_seeds} | {seconds:.2f} |"
            )


def warm_start() -> None:
    settings = Settings(method="em", prior="gain")
    em = EM(prepare(simulated(1.0, 3, 0), settings), settings)
    em.advance(em.planned)
    times = []
    for gain in np.random.default_rng(0).permutation(np.geomspace(0.05, 50, 30)):
        started = time.process_time()
        em.retune(replace(settings, gain=gain))
        em.advance(em.planned - em.iteration)
        times.append(1000 * (time.process_time() - started))
    print(
        f"Warm EM on {N_SAMPLES:,} × 3 after a jump to a random gain: median "
        f"{np.median(times):.0f} ms of CPU, worst {max(times):.0f} ms.\n"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="3 seeds instead of 20")
    n_seeds = 3 if parser.parse_args().quick else 20
    warm_start()
    recovery(n_seeds)
