"""The short-time Fourier transform and its inverse, in the precision of their input."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft, rfft

from icacore.arrays import Array
from icacore.threads import core_count

Reals = NDArray[np.floating[Any]]
Spectra = NDArray[np.complexfloating[Any, Any]]

OVERLAP = 4


def window(frame_length: int, overlap: int = OVERLAP) -> Reals:
    """A window whose square, shifted by ``1/overlap`` of a frame, sums to one.

    It is Hann's, except at half overlap, where only its square root has that property.
    """
    shape = np.sin(np.pi * np.arange(frame_length) / frame_length) ** (1 if overlap == 2 else 2)
    return shape / np.sqrt(overlap * np.mean(shape**2))


def stft(signal: Reals, frame_length: int, overlap: int = OVERLAP) -> Spectra:
    """(n_samples, n_channels) → (n_bins, n_channels, n_frames), with zeros beyond the ends.

    ``frame_length`` is a multiple of ``overlap``. The frame is tight: `inverse_stft` is both its
    inverse and its adjoint, and the mean power of white noise does not depend on the frame length.
    """
    hop = frame_length // overlap
    padded = np.pad(signal.T, ((0, 0), (frame_length - hop, frame_length - 1)))
    frames = np.lib.stride_tricks.sliding_window_view(padded, frame_length, axis=1)[:, ::hop]
    frames = frames * window(frame_length, overlap).astype(signal.dtype)
    spectra = rfft(frames, norm="ortho", workers=core_count())
    return np.ascontiguousarray(spectra.transpose(2, 0, 1))


def inverse_stft(spectra: Spectra, n_samples: int, overlap: int = OVERLAP) -> Reals:
    """(n_bins, n_channels, n_frames) → (n_samples, n_channels), by weighted overlap-add."""
    frames = irfft(spectra.transpose(1, 2, 0), norm="ortho", workers=core_count())
    n_channels, n_frames, frame_length = frames.shape
    frames *= window(frame_length, overlap).astype(frames.dtype)
    hop = frame_length // overlap
    blocks = np.zeros((n_channels, n_frames + overlap - 1, hop), frames.dtype)
    for shift in range(overlap):
        blocks[:, shift : shift + n_frames] += frames[:, :, shift * hop : (shift + 1) * hop]
    return blocks.reshape(n_channels, -1)[:, frame_length - hop :][:, :n_samples].T


def filter_bins(signal: Array, matrices: Spectra, chunk_values: int = 2**20) -> Array:
    """Multiply each bin by its matrix, (n_bins, n_outputs, n_channels), a chunk at a time.

    Chunks start on frame boundaries and carry a frame of context on each side, so the answer
    does not depend on their size.
    """
    frame_length = 2 * (len(matrices) - 1)
    chunk = frame_length * max(chunk_values // (frame_length * max(matrices.shape[1:])), 4)
    output = np.empty((len(signal), matrices.shape[1]))
    for start in range(0, len(signal), chunk):
        first = max(start - frame_length, 0)
        piece = signal[first : start + chunk + frame_length]
        filtered = inverse_stft(matrices @ stft(piece, frame_length), len(piece))
        output[start : start + chunk] = filtered[start - first :][:chunk]
    return output


def power_of(spectra: Spectra) -> Reals:
    """Squared magnitudes."""
    return spectra.real**2 + spectra.imag**2
