"""The bounded part of a recording that the room model is fitted on."""

from dataclasses import dataclass

import numpy as np

from icacore.arrays import Array
from icacore.prepare.stft import Reals

MOST_VALUES = 2_100_000
SECONDS_RANGE = (9.0, 48.0)
PIECE_SECONDS = 3.0
FADE_SECONDS = 0.2
SILENCE_SECONDS = 0.05
QUIET = 0.1
GOLDEN_RATIO = (1 + 5**0.5) / 2


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Samples in single precision, with each channel divided by its entry of ``scales``.

    ``abridged`` says whether anything other than digital silence was left out.
    """

    samples: Reals
    scales: Array
    sample_rate: float
    abridged: bool


def take_excerpt(signal: Array, sample_rate: float) -> Excerpt:
    """Drop digital silence and, if much remains, keep a piece from each part that is not quiet."""
    n_channels = signal.shape[1]
    block = max(round(SILENCE_SECONDS * sample_rate), 16)
    changes = np.zeros(-(-len(signal) // block) * block, dtype=bool)
    for channel in signal.T:
        changes[1 : len(signal)] |= channel[1:] != channel[:-1]
    sounding = np.repeat(changes.reshape(-1, block).any(axis=1), block)
    rows = np.flatnonzero(sounding[: len(signal)])

    piece = max(round(PIECE_SECONDS * sample_rate), 4096)
    seconds = np.clip(MOST_VALUES / n_channels / sample_rate, *SECONDS_RANGE)
    n_pieces = round(seconds / PIECE_SECONDS)
    abridged = len(rows) // piece > n_pieces
    if abridged:
        pieces = rows[: len(rows) // piece * piece].reshape(-1, piece)
        loudness = np.abs(signal[pieces[:, ::64]]).sum(axis=(1, 2))
        enough = min(QUIET * np.quantile(loudness, 0.9), np.sort(loudness)[-n_pieces])
        parts = np.array_split(np.flatnonzero(loudness >= enough), n_pieces)
        # Uneven steps, so that a sound which repeats is not caught at the same point every time.
        chosen = [part[int(n * GOLDEN_RATIO % 1 * len(part))] for n, part in enumerate(parts)]
        # A slow fade nearly commutes with the room's response, as a hard cut does not.
        edge = np.minimum(np.arange(piece), np.arange(piece)[::-1]) / piece * PIECE_SECONDS
        fade = np.sin(np.pi / 2 * np.minimum(edge / FADE_SECONDS, 1)) ** 2
        samples = (signal[pieces[chosen]] * fade[:, None]).reshape(-1, n_channels)
    else:
        samples = signal[rows]
    peaks = np.abs(samples).max(axis=0, initial=np.finfo(float).tiny)
    samples /= peaks
    spread = np.sqrt(np.einsum("nc,nc->c", samples, samples) / max(len(samples), 1))
    spread[spread == 0] = 1.0
    return Excerpt((samples / spread).astype(np.float32), peaks * spread, sample_rate, abridged)
