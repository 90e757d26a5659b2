"""Mixtures of real speech and music whose sources are known: plain, panned and in rooms."""

import functools
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from scipy.signal import fftconvolve, resample_poly

from icacore.arrays import Array

MUSIC = ("brahms_strings", "vibe_ace", "trumpet")
SPEAKERS = ("103", "1069", "1081", "1246", "1334")


@dataclass(frozen=True, eq=False)
class Scene:
    """``images`` is (n_sources, n_samples, n_channels): what each source adds to the channels."""

    name: str
    sample_rate: int
    images: Array

    @property
    def mixture(self) -> Array:
        return self.images.sum(axis=0)

    @property
    def truth(self) -> Array:
        """(n_samples, n_sources), each source as the first channel has it."""
        return self.images[:, :, 0].T


def data_folder() -> Path:
    """The folder of real recordings."""
    if "ICACORE_TEST_DATA" not in os.environ:
        raise SystemExit("Set ICACORE_TEST_DATA to the folder of real recordings.")
    return Path(os.environ["ICACORE_TEST_DATA"])


@functools.cache
def _clip(name: str, sample_rate: int) -> Array:
    pattern = f"music/{name}.ogg" if name in MUSIC else f"speech/{name}-*.flac"
    samples, rate = soundfile.read(next(data_folder().glob(pattern)), always_2d=True)
    return resample_poly(samples.mean(axis=1), sample_rate, rate)


def dry_sources(
    names: Sequence[str], rng: np.random.Generator, sample_rate: int = 16_000, seconds: float = 10
) -> Array:
    """(n_samples, n_sources) from `SPEAKERS` and `MUSIC` at unit variance; short clips loop."""
    n_samples = round(seconds * sample_rate)
    excerpts = []
    for name in names:
        clip = _clip(name, sample_rate)
        start = rng.integers(max(len(clip) - n_samples, 1))
        excerpts.append(np.resize(clip[start:], n_samples))
    sources = np.column_stack(excerpts)
    return (sources - sources.mean(axis=0)) / sources.std(axis=0)


def instant_scene(name: str, sources: Array, mixing: Array, sample_rate: int = 16_000) -> Scene:
    """The sources through a channels × sources matrix."""
    return Scene(name, sample_rate, sources.T[:, :, None] * mixing.T[:, None, :])


def pan_matrix(n_sources: int, rng: np.random.Generator) -> Array:
    """Constant-power stereo gains for sources spread unevenly from left to right."""
    angles = (np.arange(n_sources) + rng.uniform(0.3, 0.7, n_sources)) / n_sources * np.pi / 2
    return np.array([np.cos(angles), np.sin(angles)])


def room_scene(
    name: str,
    sources: Array,
    rng: np.random.Generator,
    *,
    sample_rate: int = 16_000,
    reverberation: float = 0.2,
    n_microphones: int = 2,
    spacing: float = 0.08,
) -> Scene:
    """The sources 1 to 1.8 m from a line of microphones in a random shoebox room.

    ``reverberation`` is Sabine's time in seconds and ``spacing`` is in metres. Sources are at
    least 25° apart and equally loud at the first microphone.
    """
    import pyroomacoustics

    n_samples, n_sources = sources.shape
    size = rng.uniform([4.6, 4.0, 2.5], [6.0, 5.0, 3.0])
    absorption, order = pyroomacoustics.inverse_sabine(reverberation, size)
    room = pyroomacoustics.ShoeBox(
        size, fs=sample_rate, materials=pyroomacoustics.Material(absorption), max_order=order
    )
    centre = np.array([size[0] / 2, 1.6, 1.3]) + rng.uniform(-0.2, 0.2, 3)
    offsets = (np.arange(n_microphones) - (n_microphones - 1) / 2) * spacing
    room.add_microphone_array(centre[:, None] + np.outer([1, 0, 0], offsets))
    slack = np.sort(rng.uniform(0, 140 - 25 * (n_sources - 1), n_sources))
    for angle in rng.permutation(np.radians(20 + slack + 25 * np.arange(n_sources))):
        towards = np.array([np.cos(angle), np.sin(angle), rng.uniform(0, 0.2)])
        room.add_source(centre + rng.uniform(1.0, 1.8) * towards)
    room.compute_rir()
    images = np.array(
        [
            np.column_stack([fftconvolve(source, heard[index])[:n_samples] for heard in room.rir])
            for index, source in enumerate(sources.T)
        ]
    )
    return Scene(name, sample_rate, 0.05 * images / images[:, :, :1].std(axis=1, keepdims=True))


# Sources, sample rate, reverberation time in seconds, microphone spacing in metres.
_ROOMS = (
    (("103", "1081"), 16_000, 0.13, 0.05),
    (("1069", "1334"), 16_000, 0.20, 0.20),
    (("1246", "103"), 16_000, 0.30, 0.08),
    (("1081", "1334"), 16_000, 0.40, 0.10),
    (("103", "1069", "1081"), 16_000, 0.15, 0.05),
    (("1246", "1334", "1069"), 16_000, 0.30, 0.10),
    (("brahms_strings", "vibe_ace"), 16_000, 0.25, 0.10),
    (("1081", "vibe_ace", "trumpet"), 16_000, 0.20, 0.08),
    (("1246", "1081"), 44_100, 0.25, 0.05),
    (("trumpet", "brahms_strings"), 44_100, 0.13, 0.15),
    (("1069", "vibe_ace"), 44_100, 0.40, 0.30),
    (("103", "1334", "brahms_strings"), 44_100, 0.20, 0.10),
)


def simulated_rooms(seed: int) -> list[Scene]:
    """A dozen ten-second rooms with a microphone a source. The seed draws rooms and talkers."""
    scenes = []
    cast = dict(zip(SPEAKERS, np.random.default_rng(seed).permutation(SPEAKERS), strict=True))
    for index, (names, rate, reverberation, spacing) in enumerate(_ROOMS):
        rng = np.random.default_rng([seed, index])
        n_music = sum(name in MUSIC for name in names)
        kind = "speech" if n_music == 0 else "music" if n_music == len(names) else "both"
        scenes.append(
            room_scene(
                f"{kind}, {len(names)} mics, {rate / 1000:g} kHz, {reverberation * 1000:.0f} ms",
                dry_sources([cast.get(name, name) for name in names], rng, rate),
                rng,
                sample_rate=rate,
                reverberation=reverberation,
                n_microphones=len(names),
                spacing=spacing,
            )
        )
    return scenes


def live_scene() -> Scene:
    """Two talkers recorded in a real room with microphones 5 cm apart (SiSEC)."""
    files = [next(data_folder().glob(f"room/*_sim_{talker}.wav")) for talker in (1, 4)]
    images, rates = zip(*map(soundfile.read, files), strict=True)
    return Scene("live recording", rates[0], np.array(images))
