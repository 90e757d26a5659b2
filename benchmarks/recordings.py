"""Default settings on real speech and EEG. Run as ``python -m benchmarks.recordings``."""

import itertools
import time

import numpy as np
from scipy.signal import find_peaks
from sklearn.decomposition import FastICA

import icacore
from benchmarks import scenes
from icacore.metrics import si_sdr
from icacore.pipeline import warm_up


def speech() -> None:
    """Every triple of the five speakers, through a random 3 × 3 matrix."""
    rows = []
    for seed, names in enumerate(itertools.combinations(scenes.SPEAKERS, 3)):
        rng = np.random.default_rng(seed)
        sources = scenes.dry_sources(names, rng)
        data = sources @ rng.normal(size=(3, 3))
        result = icacore.separate(icacore.Recording(data, 16_000))
        peer = FastICA(random_state=seed).fit_transform(data)
        scores = [si_sdr(found, sources).mean() for found in (result.sources, peer)]
        rows.append([*scores, result.seconds, result.converged])
    ours, theirs, seconds, converged = np.mean(rows, axis=0)
    print(
        f"Speech: SI-SDR {ours:.1f} dB against FastICA's {theirs:.1f} dB; least gain "
        f"{min(row[0] - row[1] for row in rows):.1f} dB; {seconds:.1f} s a run; "
        f"{converged:.0%} converged."
    )


def eeg() -> None:
    """Remove the component that weighs most on Fp1, and measure the blinks that are left."""
    recording = icacore.load(scenes.data_folder() / "eeg" / "S001R01.edf")
    began = time.perf_counter()
    run = icacore.Run(recording)
    times = [time.perf_counter() - began for _ in run.snapshots()]
    result = run.result()
    seconds = time.perf_counter() - began

    front = recording.channel_names.index("Fp1.")
    back = [recording.channel_names.index(name) for name in ("O1..", "Oz..", "O2..")]
    cleaned = result.reconstruct(exclude=[int(np.abs(result.mixing[front]).argmax())])
    before, after = (x[:, front] - np.median(x[:, front]) for x in (recording.data, cleaned))
    blinks, _ = find_peaks(before, height=before.max() / 2, distance=recording.sample_rate / 2)
    cut = 1 - np.abs(after[blinks]).mean() / before[blinks].mean()
    change = (cleaned - recording.data)[:, back].std(axis=0) / recording.data[:, back].std(axis=0)
    print(
        f"EEG: {len(blinks)} blinks cut by {cut:.0%}; occipital channels change by at most "
        f"{change.max():.0%} of their spread; first view after {times[0]:.1f} s, finished after "
        f"{seconds:.0f} s and {result.iterations} iterations.\n{result.verdict}"
    )


if __name__ == "__main__":
    warm_up()
    speech()
    eeg()
