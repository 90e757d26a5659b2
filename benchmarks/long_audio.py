"""Time and memory on long 44.1 kHz stereo, in each model: ``python -m benchmarks.long_audio``.

Each file is read and separated with default settings in a process of its own, imports included.
The damaged file has a fifth of its length digitally silent and one sample in a thousand clipped.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

import icacore

RATE = 44_100
MODELS = ("instant", "panned", "room")
MOST_SHARE, MOST_BYTES = 1 / 3, 1.5e9


def write_scene(folder: Path, model: str, seconds: float, damaged: bool) -> None:
    from benchmarks import scenes

    rng = np.random.default_rng(0)
    cast = ("1069", "1334", "vibe_ace") if model == "panned" else ("1069", "vibe_ace")
    sources = scenes.dry_sources(cast, rng, RATE, seconds)
    if model == "room":
        scene = scenes.room_scene(model, sources, rng, sample_rate=RATE)
    else:
        scene = scenes.instant_scene(model, sources, scenes.pan_matrix(len(cast), rng), RATE)
    mixture, truth = scene.mixture, scene.truth
    peak = np.quantile(np.abs(mixture), 0.999 if damaged else 1)
    if damaged:
        silent = slice(int(0.3 * len(mixture)), int(0.5 * len(mixture)))
        mixture[silent] = truth[silent] = 0
    soundfile.write(folder / "mix.wav", np.clip(mixture / peak, -1, 1), RATE, "PCM_16")
    np.save(folder / "truth.npy", truth.astype(np.float32))


def separate_scene(folder: Path, model: str) -> tuple[str, float, float, int, float]:
    """The model chosen, wall and processor seconds, peak bytes, and mean SI-SDR."""
    began = time.perf_counter()
    recording = icacore.load(folder / "mix.wav")
    result = icacore.separate(recording, n_sources=3 if model == "panned" else None)
    wall, processor = time.perf_counter() - began, time.process_time()
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit

    from icacore.metrics import si_sdr

    score = si_sdr(result.sources, np.load(folder / "truth.npy").astype(np.float64)).mean()
    return result.model, wall, processor, peak, float(score)


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    # A child inherits its parent's peak memory, so the parent never holds any audio.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def measure(model: str, seconds: float, damaged: bool) -> tuple[str, float, float, int, float]:
    with tempfile.TemporaryDirectory() as folder:
        in_new_process(write_scene, Path(folder), model, seconds, damaged)
        return in_new_process(separate_scene, Path(folder), model)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=MODELS)
    parser.add_argument("--quick", action="store_true", help="only the clean three-minute file")
    options = parser.parse_args()
    files = (
        [(180, False)] if options.quick else [(60, False), (120, False), (180, False), (180, True)]
    )

    print("| model | file | wall s | share of playing time | CPU s | peak MB | SI-SDR dB |")
    print("|---" * 7 + "|")
    missed = []
    for model in options.models:
        measure(model, 3, False)  # compiles the kernels, if they are not yet cached
        for seconds, damaged in files:
            chosen, wall, processor, peak, score = measure(model, seconds, damaged)
            name = f"{seconds} s" + ", damaged" * damaged
            print(
                f"| {chosen} | {name} | {wall:.1f} | {wall / seconds:.3f} | {processor:.1f} | "
                f"{peak / 1e6:.0f} | {score:.1f} |",
                flush=True,
            )
            too_slow = seconds == 180 and wall > MOST_SHARE * seconds
            if chosen != model or too_slow or peak > MOST_BYTES:
                missed.append(f"{model} ({name})")
    if missed:
        raise SystemExit(f"Wrong model, too slow or too large: {'; '.join(missed)}.")


if __name__ == "__main__":
    main()
