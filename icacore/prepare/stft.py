"""The short-time Fourier transform, a few frames at a time so that long signals fit in memory."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft, rfft

from icacore.arrays import Array, Indices

Spectra = NDArray[np.complex128]

OVERLAP = 4
CHUNK_SAMPLES = 2**16


def hann(frame_length: int) -> Array:
    """The periodic Hann window. Its square, shifted by quarter frames, sums to 3/2."""
    return np.sin(np.pi * np.arange(frame_length) / frame_length) ** 2


def frame_starts(n_samples: int, frame_length: int, hop: int) -> Indices:
    """Where each frame that touches the signal begins; the first ones begin before sample 0."""
    return np.arange(hop - frame_length, n_samples, hop)


def stft(signal: Array, starts: Indices, window: Array) -> Spectra:
    """(n_samples, n_channels) → (n_channels, n_frames, n_bins), with zeros beyond the ends."""
    frames = np.zeros((signal.shape[1], len(starts), len(window)))
    for index, start in enumerate(starts.tolist()):
        first = max(start, 0)
        piece = signal[first : max(start + len(window), 0)]
        frames[:, index, first - start : first - start + len(piece)] = piece.T
    frames *= window
    return rfft(frames)
