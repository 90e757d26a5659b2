"""The room model against pyroomacoustics' ILRMA. Run as ``python -m benchmarks.rooms``.

The peer is given, in each scene, the frame length at which its median run scores best against
the truth. Gibbs-ICE runs once, with default settings. The full comparison takes about a quarter
of an hour, nearly all of it the peer's; ``--cache`` keeps its scores and ``--quick`` takes two
scenes.
"""

import argparse
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import fast_bss_eval
import joblib
import numpy as np

import icacore
from benchmarks import scenes
from icacore.arrays import Array
from icacore.fit.room.demixing import Demixing
from icacore.fit.room.excerpt import take_excerpt
from icacore.fit.room.scales import LowRankScale
from icacore.prepare.stft import Spectra, inverse_stft, stft
from icacore.threads import single_threaded_blas

PEER_FRAMES = {16_000: (2048, 4096, 8192), 44_100: (8192, 16_384, 32_768)}
PEER_ITERATIONS = 100
PEER_BASES = 2
TIMED_ITERATIONS = 20


def mean_sdr(truth: Array, sources: Array) -> float:
    """BSS Eval's signal-to-distortion ratio in dB, with 512 taps, averaged over the sources."""
    return float(fast_bss_eval.sdr(truth.T, sources.T).mean())


def peer_ilrma(spectra: Spectra, n_iterations: int, seed: int) -> Spectra:
    from pyroomacoustics.bss import ilrma

    np.random.seed(seed)  # noqa: NPY002  (the peer draws from the global generator)
    frames_first = np.ascontiguousarray(spectra.transpose(2, 0, 1))
    return ilrma(frames_first, n_iter=n_iterations, n_components=PEER_BASES).transpose(1, 2, 0)


def peer_sdr(mixture: Array, truth: Array, frame_length: int, seed: int) -> float:
    """The score of one run, or NaN if it broke down."""
    try:
        with np.errstate(all="ignore"):
            outputs = peer_ilrma(stft(mixture / mixture.std(), frame_length), PEER_ITERATIONS, seed)
    except np.linalg.LinAlgError:
        return np.nan
    sources = inverse_stft(outputs, len(mixture))
    return mean_sdr(truth, sources) if np.isfinite(sources).all() else np.nan


def compare(rooms: list[scenes.Scene], n_runs: int, seed: int, cache: str | None) -> None:
    score_peer = joblib.Memory(cache, verbose=0).cache(peer_sdr)
    print(f"{'SDR in dB':36} {'ours':>5} {'frame':>6} {'CPU s':>6} {'ILRMA':>6} {'frame':>6}")
    scores = []
    for scene in rooms:
        mixture, rate = scene.mixture, scene.sample_rate
        began = time.process_time()
        result = icacore.separate(icacore.Recording(mixture, sample_rate=rate), seed=seed)
        seconds = time.process_time() - began
        medians = {}
        for length in PEER_FRAMES[rate]:
            runs = np.array([score_peer(mixture, scene.truth, length, n) for n in range(n_runs)])
            medians[length] = np.nanmedian(runs) if np.isfinite(runs).any() else -np.inf
        length = max(medians, key=medians.__getitem__)
        scores.append((mean_sdr(scene.truth, result.sources), medians[length]))
        print(
            f"{scene.name:36} {scores[-1][0]:5.1f} {result.separator.frame_length:6} "
            f"{seconds:6.1f} {medians[length]:6.1f} {length:6}",
            flush=True,
        )
    for label, (ours, peer) in (("Live", scores[0]), ("Simulated", np.mean(scores[1:], axis=0))):
        print(f"{label}: {ours:.1f} dB against {peer:.1f} dB, a lead of {ours - peer:.1f} dB")


def time_iterations(scene: scenes.Scene) -> None:
    """CPU time of one ILRMA iteration on the same spectra, with the same number of bases."""
    length, n_sources = PEER_FRAMES[scene.sample_rate][1], len(scene.images)
    fit = Demixing(take_excerpt(scene.mixture, scene.sample_rate), length, n_sources)
    scale = LowRankScale(fit.power, fit.say, PEER_BASES, np.random.default_rng(0))
    spectra = stft(scene.mixture / scene.mixture.std(), length)

    def ours(n_iterations: int) -> None:
        for _ in range(n_iterations):
            fit.update(scale.update(fit.power))

    def peer(n_iterations: int) -> None:
        peer_ilrma(spectra, n_iterations, 0)

    costs = []
    for run in (ours, peer):
        run(1)
        marks = [time.process_time()]
        for n_iterations in (1, 1 + TIMED_ITERATIONS):
            run(n_iterations)
            marks.append(time.process_time())
        costs.append(1000 * np.diff(marks, 2)[0] / TIMED_ITERATIONS)
    print(
        f"An iteration, {scene.name}: {costs[0]:.1f} ms against {costs[1]:.1f} ms, "
        f"{costs[1] / costs[0]:.1f} times as fast"
    )


def time_long_file(images: Array, rate: int, minutes: int) -> str:
    """Separate a looped scene. Run in a process of its own, so that the peak memory is its own."""
    mixture = np.resize(images.sum(axis=0), (60 * minutes * rate, images.shape[2]))
    began, began_cpu = time.perf_counter(), time.process_time()
    result = icacore.separate(icacore.Recording(mixture, sample_rate=rate))
    seconds, cpu = time.perf_counter() - began, time.process_time() - began_cpu
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
    score = mean_sdr(images[:, :, 0].T, result.sources[: images.shape[1]])
    return (
        f"{minutes} min of 44.1 kHz stereo: {seconds:.0f} s ({cpu:.0f} s of CPU), {peak:.2f} GB, "
        f"SDR {score:.1f} dB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="draws the rooms")
    parser.add_argument("--fit-seed", type=int, default=0, help="the seed of the separation")
    parser.add_argument("--runs", type=int, default=3, help="of the peer, at each frame length")
    parser.add_argument("--cache", help="a folder in which to keep the peer's scores")
    parser.add_argument("--quick", action="store_true", help="one simulated room, one long file")
    parser.add_argument("--only", choices=["quality", "speed", "long"])
    options = parser.parse_args()
    rooms = [scenes.live_scene(), *scenes.simulated_rooms(options.seed)]
    if options.only in (None, "long"):
        stereo = next(s for s in rooms if s.sample_rate == 44_100 and len(s.images) == 2)
        for minutes in (3,) if options.quick else (3, 6):
            with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
                print(pool.submit(time_long_file, stereo.images, 44_100, minutes).result())
    with single_threaded_blas():
        if options.only in (None, "speed"):
            time_iterations(rooms[0])
            time_iterations(rooms[-1])
        if options.only in (None, "quality"):
            chosen = [rooms[0], rooms[3]] if options.quick else rooms
            compare(chosen, options.runs, options.fit_seed, options.cache)


if __name__ == "__main__":
    main()
