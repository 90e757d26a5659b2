"""Spectrograms for the eye: a fixed number of frames, however long the signal is."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from icacore.arrays import Array

RANGE_DB = 70.0
COLOURS = ("#0b0724", "#3b0f70", "#8c2981", "#de4968", "#fe9f6d", "#fcfdbf")
_HIGHEST_HZ = 8000.0
_FRAME_SECONDS = 0.032


def spectrogram(
    signal: Array, rate: float, n_frames: int = 600
) -> tuple[Array, Array, NDArray[np.uint8]]:
    """Times, frequencies, and levels (frequencies × times) in dB, from 0 up to `RANGE_DB`."""
    length = min(max(64, round(rate * _FRAME_SECONDS)), len(signal))
    starts = np.unique(np.linspace(0, len(signal) - length, n_frames).astype(np.int64))
    frames = sliding_window_view(signal, length)[starts] - signal.mean()
    frequencies = np.arange(length // 2 + 1) * rate / length
    shown = frequencies <= _HIGHEST_HZ
    size = np.abs(np.fft.rfft(frames * np.hanning(length))).T[shown]
    relative = size / (size.max() or 1.0)
    levels = RANGE_DB + 20 * np.log10(np.maximum(relative, 10 ** (-RANGE_DB / 20)))
    return (starts + length / 2) / rate, frequencies[shown], np.rint(levels).astype(np.uint8)
