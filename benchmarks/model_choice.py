"""Does ``mixing="auto"`` tell plain mixes from rooms? ``python -m benchmarks.model_choice``."""

import argparse
import io
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import soundfile
from scipy.signal import sawtooth, square

from benchmarks import scenes
from icacore.arrays import Array
from icacore.prepare.echoes import detect_mixing

Case = tuple[str, Array, int]


def saved_as(signal: Array, sample_rate: int, **options: str | float) -> Array:
    """The signal after a round trip through a file format."""
    file = io.BytesIO()
    soundfile.write(file, 0.9 * signal / np.abs(signal).max(), sample_rate, **options)
    file.seek(0)
    return soundfile.read(file)[0]


def degraded(name: str, signal: Array, rate: int, rng: np.random.Generator) -> Iterator[Case]:
    """The signal as it is, and as it may be after storage and careless recording."""
    yield name, signal, rate
    yield f"{name}, 8-bit WAV", saved_as(signal, rate, format="WAV", subtype="PCM_U8"), rate
    yield f"{name}, noise at -20 dB", signal + rng.normal(0, 0.1 * signal.std(), signal.shape), rate
    yield f"{name}, clipped", np.clip(signal, -2 * signal.std(), 2 * signal.std()), rate
    yield f"{name}, mostly silence", np.pad(signal, ((3 * len(signal), rate), (0, 0))), rate
    yield f"{name}, two seconds", signal[2 * rate : 4 * rate], rate
    if signal.shape[1] == 2:
        # A compression level of 0.7 is 112 kbit/s at 44.1 kHz and 56 kbit/s at 16 kHz.
        mp3 = saved_as(signal, rate, format="MP3", bitrate_mode="CONSTANT", compression_level=0.7)
        yield f"{name}, MP3", mp3, rate


def tones(pitches: Iterable[float]) -> Array:
    """Five seconds at 16 kHz of a sine, a square wave and a sawtooth."""
    angle = 2 * np.pi * np.arange(80_000) / 16_000
    waves = zip((np.sin, square, sawtooth), pitches, strict=True)
    return np.column_stack([wave(pitch * angle) for wave, pitch in waves])


def plain_mixes(rng: np.random.Generator) -> Iterator[Case]:
    for rate, pool in ((16_000, scenes.SPEAKERS), (44_100, (*scenes.MUSIC, scenes.SPEAKERS[0]))):
        for n_channels, n_sources in ((2, 2), (3, 3), (6, 2), (2, 3), (2, 4)):
            sources = scenes.dry_sources(rng.permutation(pool)[:n_sources].tolist(), rng, rate)
            if n_sources > n_channels:
                name, mixing = "panned", scenes.pan_matrix(n_sources, rng)
            else:
                name, mixing = "instantaneous", rng.normal(size=(n_channels, n_sources))
            yield from degraded(name, sources @ mixing.T, rate, rng)
    for pitches in ((440, 220, 110), (300, 300, 300), (2, 3, 5), rng.uniform(100, 900, 3)):
        yield from degraded("tones", tones(pitches) @ rng.normal(size=(3, 3)), 16_000, rng)
    yield "white noise", rng.laplace(size=(80_000, 3)) @ rng.normal(size=(3, 3)), 16_000


def room_mixes(seed: int, rng: np.random.Generator) -> Iterator[Case]:
    yield from degraded("live", scenes.live_scene().mixture, 16_000, rng)
    yield from degraded(
        "live", *soundfile.read(next(scenes.data_folder().glob("room/*_mix.wav"))), rng
    )
    for scene in scenes.simulated_rooms(seed):
        yield from degraded("simulated room", scene.mixture, scene.sample_rate, rng)
    for rate, delay in ((16_000, 1), (16_000, 5), (44_100, 3)):
        sources = scenes.dry_sources(rng.permutation(scenes.SPEAKERS)[:2].tolist(), rng, rate)
        delayed = sources + 0.7 * np.roll(sources[:, ::-1], delay, axis=0)
        yield from degraded("pure delays", delayed, rate, rng)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    seed = parser.parse_args().seed
    rng = np.random.default_rng(seed)
    verdicts = defaultdict(list)
    slowest = 0.0
    for room, cases in ((False, plain_mixes(rng)), (True, room_mixes(seed, rng))):
        for name, signal, rate in cases:
            centred = signal - signal.mean(axis=0)
            began = time.process_time()
            verdicts[name].append(detect_mixing(centred, rate).room == room)
            slowest = max(slowest, time.process_time() - began)
    for name, right in verdicts.items():
        print(f"{name:36} {sum(right):3} of {len(right)} right")
    everything = np.concatenate(list(verdicts.values()))
    print(f"In all: {everything.sum()} of {len(everything)}; slowest {slowest * 1000:.0f} ms")


if __name__ == "__main__":
    main()
