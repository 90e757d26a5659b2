"""The orthonormal modified discrete cosine transform, with a sine window.

Each block of the signal is folded with its neighbours around its two edges, which is a rotation,
and then goes through an orthonormal DCT-IV (Princen and Bradley 1986; Malvar 1990).
"""

import numpy as np
from scipy.fft import dct

from icacore.arrays import Array

FRAME_SECONDS = 0.064


def default_frame_length(sample_rate: float | None, n_samples: int) -> int:
    """A power of two near 64 ms, where speech and music are sparsest; shorter for short input."""
    wanted = FRAME_SECONDS * sample_rate if sample_rate else 512
    return int(2 ** np.round(np.log2(max(min(wanted, n_samples / 8), 32))))


def mdct(signal: Array, frame_length: int) -> Array:
    """(n_samples, n_channels) → (n_frames, n_bins, n_channels), padding the end with zeros.

    Frames overlap by half, so ``n_bins`` is ``frame_length / 2``, rounded down to an even number.
    """
    n_bins = frame_length // 4 * 2
    blocks = np.zeros((-(-len(signal) // n_bins), n_bins, signal.shape[1]))
    blocks.reshape(-1, signal.shape[1])[: len(signal)] = signal
    _fold(blocks, 1.0)
    return dct(blocks, type=4, axis=1, norm="ortho", overwrite_x=True)


def inverse_mdct(coefficients: Array, n_samples: int) -> Array:
    """(n_frames, n_bins, n_channels) → (n_samples, n_channels)."""
    blocks = dct(coefficients, type=4, axis=1, norm="ortho")
    _fold(blocks, -1.0)
    return blocks.reshape(-1, blocks.shape[2])[:n_samples]


def _fold(blocks: Array, direction: float) -> None:
    half = blocks.shape[1] // 2
    angle = np.pi / 4 * (1 + (np.arange(half)[:, None] + 0.5) / half)
    near, far = np.sin(angle), direction * np.cos(angle)
    after, before = blocks[1:, :half], blocks[:-1, : half - 1 : -1]
    folded = near * after + far * before
    before *= near
    before -= far * after
    after[...] = folded
