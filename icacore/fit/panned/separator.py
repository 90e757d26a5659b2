"""Separating more sources than channels, once their directions are known."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import convolve1d

from icacore.arrays import Array
from icacore.fit.panned.means import (
    Field,
    conditional_mean,
    marginal_mean,
    pointwise_mean,
    products,
)
from icacore.prepare.stft import inverse_stft, power_of, stft
from icacore.threads import map_on_threads

# Lengths are in frames. Blocks are separated one by one, so time and memory grow linearly.
BLOCK, CROSSFADE = 256, 4
SAMPLE_BLOCK = 2**18
BLOCKS_AT_ONCE = 4
# The neighbourhood that shares a point's variances, and how many real vectors it counts as.
ACROSS_BINS, ACROSS_FRAMES, N_SHARED = (1, 2, 6, 2, 1), (1, 3, 1), 8
# Frame lengths of the rounds that follow. What one length smears, the next one resolves.
ROUNDS = (1, 2, 1)
N_SPECTRA, FACTOR_STEPS = 24, 15


@dataclass(frozen=True, eq=False)
class PannedSeparator:
    """An instantaneous mix with more sources than channels, which no matrix undoes.

    Attributes
    ----------
    mixing : (n_channels, n_sources) in the data's units, for sources of roughly equal size
    frame_length : samples a frame, or 0 to treat each sample on its own
    """

    mixing: Array
    frame_length: int

    def separate(self, signal: Array) -> Array:
        """Posterior means of the sources. Mixed again, they give back the signal."""
        sizes = np.linalg.norm(self.mixing, axis=1, keepdims=True)
        sizes[sizes == 0] = np.inf
        left, spreads, right = np.linalg.svd(self.mixing / sizes, full_matrices=False)
        kept = spreads > 1e-8 * spreads[0]
        whitening, white_mixing = left[:, kept] / spreads[kept] / sizes, right[kept]

        n_samples, fade = len(signal), CROSSFADE * self.frame_length
        n_blocks = -(-n_samples // (BLOCK * self.frame_length or SAMPLE_BLOCK))
        edges = np.linspace(0, n_samples, n_blocks + 1).astype(int)
        spans = [slice(max(start - fade, 0), stop) for start, stop in pairwise(edges)]

        def separate_span(span: slice) -> Field:
            return _separate_block(signal[span] @ whitening, white_mixing, self.frame_length)

        sources = np.zeros((n_samples, self.mixing.shape[1]))
        ramp = np.sin(np.linspace(0, np.pi / 2, fade))[:, None] ** 2
        for first in range(0, n_blocks, BLOCKS_AT_ONCE):
            batch = spans[first : first + BLOCKS_AT_ONCE]
            for span, block in zip(batch, map_on_threads(separate_span, batch), strict=True):
                if span.start:
                    block[:fade] = ramp * block[:fade] + (1 - ramp) * sources[span][:fade]
                sources[span] = block
        return sources

    def image(self, source: Array, index: int) -> Array:
        return source[:, None] * self.mixing[:, index]


def _separate_block(white: Array, mixing: Array, frame_length: int) -> Array:
    """``mixing`` has orthonormal rows."""
    level = np.abs(white).max()
    if level == 0:
        return np.zeros((len(white), mixing.shape[1]))
    white = white / level
    if frame_length:
        sources = _from_neighbourhoods(white, mixing, frame_length)
        for multiple in ROUNDS:
            sources = _from_spectra(white, sources, mixing, multiple * frame_length)
    else:
        sources = pointwise_mean(white, mixing)
    # What single precision lost is shared out, so that the sources add up exactly.
    return level * (sources + (white - sources @ mixing.T) @ mixing)


def _from_neighbourhoods(white: Array, mixing: Array, frame_length: int) -> Field:
    """Means under variances shared with nearby points (after Vincent, Arberet, Gribonval 2009)."""
    points = _analyse(white, frame_length)
    scatter = products(points)
    # Evening out the levels keeps one loud neighbour from deciding for all.
    scatter /= (power_of(points).sum(axis=0) + 1e-14) ** 0.75
    scatter = convolve1d(convolve1d(scatter, ACROSS_BINS, axis=1), ACROSS_FRAMES, axis=2)
    return _synthesise(marginal_mean(points, scatter, N_SHARED, mixing), len(white))


def _from_spectra(white: Array, sources: Field, mixing: Array, frame_length: int) -> Field:
    """Means under variances learned from an earlier estimate of the ``sources``.

    A voice or an instrument repeats a few spectra, and the errors of the estimate do not. A
    low-rank fit to its spectrogram carries what is clear at one moment to moments of overlap.
    """
    amplitudes = _low_rank(np.abs(_analyse(sources, frame_length)) + 1e-7)
    means = conditional_mean(_analyse(white, frame_length), amplitudes**2, mixing)
    return _synthesise(means, len(white))


def _low_rank(amplitudes: Field) -> Field:
    """Non-negative factorisation of each spectrogram under the Kullback-Leibler divergence.

    These are Lee and Seung's (2001) updates, in single precision and for a fixed, small number of
    steps: a closer fit would reproduce the errors too.
    """
    _, n_bins, n_frames = amplitudes.shape
    rng = np.random.default_rng(0)
    first_spectra = rng.random((n_bins, N_SPECTRA), dtype=np.float32) + 0.1
    first_gains = rng.random((N_SPECTRA, n_frames), dtype=np.float32) + 0.1
    fitted = np.empty_like(amplitudes)
    for target, fit in zip(amplitudes, fitted, strict=True):
        spectra, gains = first_spectra, first_gains
        for _ in range(FACTOR_STEPS):
            ratio = np.divide(target, np.matmul(spectra, gains, out=fit), out=fit)
            spectra = np.maximum(spectra * (ratio @ gains.T) / gains.sum(axis=1), 1e-12)
            ratio = np.divide(target, np.matmul(spectra, gains, out=fit), out=fit)
            gains = np.maximum(gains * (spectra.T @ ratio) / spectra.sum(axis=0)[:, None], 1e-12)
        np.matmul(spectra, gains, out=fit)
    return fitted


def _analyse(signal: Field, frame_length: int) -> Field:
    """The MDCT's frames and sine window, with the quadrature part that makes magnitudes steady.

    (n_samples, n_channels) → (n_channels, n_bins, n_frames).
    """
    spectra = stft(signal.astype(np.float32), frame_length // 2 * 2, overlap=2)
    return np.ascontiguousarray(spectra.swapaxes(0, 1))


def _synthesise(points: Field, n_samples: int) -> Field:
    return inverse_stft(points.swapaxes(0, 1), n_samples, overlap=2)
