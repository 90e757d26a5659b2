"""How independent separated sources are, judged without the truth."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import rfft
from scipy.special import chdtri

from icacore.arrays import Array
from icacore.prepare.mdct import default_frame_length
from icacore.prepare.stft import Reals, power_of, window

AUDIO_LIMIT = 0.15
RANK_LIMIT = 0.15
PATCH_BINS = 4
# The mean squared coherence of unrelated signals over one patch: Hann windows leave about four of
# its eight cells independent.
CHANCE_COHERENCE = 0.25
DEGREE = 4
DITHER = 0.3
# Not a small number, or the dither would repeat the draws of a simulation with that seed.
DITHER_SEED = 2**61 - 1
FALSE_ALARMS = 1e-3


@dataclass(frozen=True, eq=False)
class Dependence:
    """What separated sources still have in common, from 0 (nothing beyond chance) to 1.

    Attributes
    ----------
    score : the dependence that at least half of the sources have on some other source; with up
        to four sources, that of the worst pair
    matrix : (n_sources, n_sources) for each pair, with ones on the diagonal
    warning : a sentence for the user if separation has probably failed
    """

    score: float
    matrix: Array
    warning: str | None


def dependence(sources: Array, sample_rate: float | None) -> Dependence:
    """Measure (n_samples, n_sources) at a bounded cost. Give ``sample_rate`` for audio only."""
    matrix = _local_coherence(sources, sample_rate) if sample_rate else _rank_dependence(sources)
    matrix = np.clip((matrix + matrix.T) / 2, 0, 1, dtype=np.float64)
    np.fill_diagonal(matrix, 0)
    score = float(np.sort(matrix.max(axis=1))[len(matrix) // 2])
    first, second = sorted(int(index) + 1 for index in divmod(matrix.argmax(), len(matrix)))
    np.fill_diagonal(matrix, 1)
    warning = None
    if sample_rate and score > AUDIO_LIMIT:
        warning = (
            f"Separation has probably failed: sources {first} and {second} still share much of "
            f"their sound (dependence {score:.2f}; a good separation is under {AUDIO_LIMIT}). "
            "There may be more sounds than sources were asked for, or echoes that the model does "
            "not allow for. Try more sources, or another mixing model."
        )
    elif not sample_rate and score > RANK_LIMIT:
        warning = (
            f"Separation has probably failed, at least in part: sources {first} and {second} are "
            f"still related (dependence {score:.2f}; independent sources are under {RANK_LIMIT}). "
            "The prior may not suit them, or the data may not be a mix of this many independent "
            "sources. Try another prior or number of sources."
        )
    return Dependence(score, matrix, warning)


def _local_coherence(sources: Array, sample_rate: float) -> Array:
    """The share of two tracks' energy that is phase-locked within small time-frequency patches.

    A sound left in both tracks locks their phases wherever it dominates, even if the tracks are
    uncorrelated overall. Instruments that merely keep the same beat do not.
    """
    n_samples, n_sources = sources.shape
    length = default_frame_length(sample_rate, n_samples)
    n_pairs = max(min(n_samples // length, 2**19 // (length * n_sources)), 1)
    starts = np.linspace(0, max(n_samples - 1.5 * length, 0), n_pairs).astype(np.int64)
    rows = np.add.outer(starts, [0, length // 2]).reshape(-1, 1) + np.arange(length)
    frames = sources[np.minimum(rows, n_samples - 1)].transpose(2, 0, 1)
    spectra = rfft(frames * window(length))
    # The two lowest bins hold any constant offset.
    cells = spectra[:, :, 2 : 1 - PATCH_BINS].reshape(n_sources, n_pairs, 2, -1, PATCH_BINS)
    cells = cells.swapaxes(2, 3).reshape(n_sources, -1, 2 * PATCH_BINS)
    power = power_of(cells).sum(axis=2)
    total = _nonzero(power.sum(axis=1, keepdims=True))
    loudest = np.argsort((power / total).sum(axis=0))[-max(2**14 // n_sources, 256) :]
    cells = (cells[:, loudest] / np.sqrt(total[:, :, None])).astype(np.complex64)
    size = np.sqrt(power[:, loudest] / total)
    # |⟨a, b⟩|² = ⟨a aᴴ, b bᴴ⟩, so that all pairs take one matrix product. A Hermitian matrix
    # keeps its inner products when its real and imaginary parts are added.
    weighted = (cells / np.maximum(size, 1e-12)[:, :, None]).astype(np.complex64)
    outer = cells[..., :, None] * weighted[..., None, :].conj()
    features = (outer.real + outer.imag).reshape(n_sources, -1)
    overlap = size @ size.T
    energy = _nonzero(np.sqrt(np.diag(overlap)))
    excess = (features @ features.T - CHANCE_COHERENCE * overlap) / (1 - CHANCE_COHERENCE)
    return excess / np.outer(energy, energy)


def _rank_dependence(sources: Array) -> Array:
    """The root of the summed squared correlations between polynomials of the ranks, less chance."""
    n_sources = sources.shape[1]
    rows = sources[:: -(-len(sources) // np.clip(2**18 // n_sources, 1024, 8192))]
    features = _rank_polynomials(rows)
    squares = ((features @ features.T) ** 2).reshape(n_sources, DEGREE, n_sources, DEGREE)
    # Bartlett: the variance of a chance correlation is the overlap of the two power spectra. It
    # is 1/n for white noise, and far more for slow or periodic signals. Mixtures of the same few
    # tones share their spectral lines, which without a ceiling would excuse any dependence.
    spectra = power_of(rfft(features)).reshape(n_sources, DEGREE, -1).sum(axis=1)
    spectra /= _nonzero(spectra.sum(axis=1, keepdims=True))
    variance = np.maximum(np.minimum(spectra @ spectra.T / 2, 0.01), 1 / len(rows))
    chance = variance * chdtri(DEGREE**2, FALSE_ALARMS / n_sources)
    return np.sqrt(np.maximum(squares.sum(axis=(1, 3)) - chance, 0))


def _rank_polynomials(rows: Array) -> Reals:
    """(n_sources · DEGREE, n_samples): orthonormal, centred polynomials of each column's ranks."""
    # Ranks magnify the faintest leak wherever a source is flat, as a square wave or the baseline
    # of an ECG is. A dither hides what is too small to matter, and breaks ties.
    spread = _nonzero(np.abs(rows - rows.mean(axis=0)).mean(axis=0))
    dithered = rows + DITHER * spread * np.random.default_rng(DITHER_SEED).normal(size=rows.shape)
    ranks = dithered.T.argsort().argsort()
    powers = np.vander(np.linspace(-1, 1, len(rows)), DEGREE + 1, increasing=True)
    basis = np.zeros((DEGREE, len(rows)), dtype=np.float32)
    basis[: len(rows) - 1] = np.linalg.qr(powers)[0].T[1:]
    return basis[:, ranks].swapaxes(0, 1).reshape(-1, len(rows))


def _nonzero(values: Array) -> Array:
    return np.where(values > 0, values, 1)
