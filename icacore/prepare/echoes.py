"""Telling an instantaneous mix from one with delays and echoes.

A real mixing matrix moves no phase: conjugating every source's spectrum conjugates the channels'
and leaves their distribution as it was, so at each frequency Im(x xᴴ) averages to zero, whatever
the number of sources, the noise or the codec. A delay gives it a mean that persists in time.
"""

from dataclasses import dataclass

import numpy as np
from scipy.fft import rfft

from icacore.arrays import Array
from icacore.prepare.stft import Spectra, power_of, window

FRAME_SECONDS = 0.032
FEWEST_FRAMES = 12
MOST_FRAMES = 256
MOST_DIRECTIONS = 4
HIGHEST_FREQUENCY = 6000.0
# Directions weaker than this share of a frequency's power are not amplified by whitening, so a
# phase error too small to spoil an instantaneous separation does not count.
WHITENING_FLOOR = 0.01
STEADY_VARIATION = 0.3
LEAST_PHASE = 0.005
LEAST_STANDARD_ERRORS = 5.0


@dataclass(frozen=True)
class MixingEvidence:
    """Whether a recording needs the room model, and a sentence on why."""

    room: bool
    reason: str


def detect_mixing(signal: Array, sample_rate: float) -> MixingEvidence:
    """Look for delays between the channels of a centred (n_samples, n_channels) signal."""
    frame_length = int(2 ** np.clip(np.round(np.log2(FRAME_SECONDS * sample_rate)), 5, 13))
    if len(signal) < FEWEST_FRAMES * frame_length:
        return MixingEvidence(
            False, "The recording is too short to show echoes, so it is treated as a plain mix."
        )
    spectra = _sample_spectra(signal, frame_length)
    highest = int(HIGHEST_FREQUENCY / sample_rate * frame_length)
    phase, error = _persistent_phase(spectra[2 : max(min(highest, frame_length // 2), 8)])
    if phase > max(LEAST_PHASE, LEAST_STANDARD_ERRORS * error):
        return MixingEvidence(
            True,
            "Sounds reach the channels at different times, as they do with microphones in a room, "
            "so each frequency is unmixed on its own.",
        )
    return MixingEvidence(
        False,
        "Sounds reach every channel at the same moment, with no sign of delays or echoes between "
        "them, so the recording is treated as a plain mix.",
    )


def _sample_spectra(signal: Array, frame_length: int) -> Spectra:
    """(n_bins, n_directions, n_frames) from separate frames spread over the sounding parts."""
    frames = signal[: len(signal) // frame_length * frame_length]
    frames = frames.reshape(-1, frame_length, signal.shape[1])
    probes = frames[:, [0, frame_length // 3, frame_length // 2 + 1]]
    sounding = np.flatnonzero(np.ptp(probes, axis=1).any(axis=1))
    count = min(len(sounding), MOST_FRAMES)
    frames = frames[sounding[np.linspace(0, len(sounding) - 1, count).astype(int)]]
    frames = np.ascontiguousarray(frames.transpose(2, 0, 1))

    # Clipping distorts each channel in its own way, which does move phase. It shows as extremes
    # that many frames share.
    clipped = np.zeros(count, dtype=bool)
    for extremes in (frames.max(axis=2), -frames.min(axis=2)):
        clipped |= (extremes >= 0.999 * extremes.max(axis=1, keepdims=True, initial=0)).any(axis=0)
    if (~clipped).sum() >= 4 * FEWEST_FRAMES:
        frames = frames[:, ~clipped]

    peaks = np.abs(frames).max(axis=(1, 2), initial=0.0)
    samples = frames.reshape(len(frames), -1) / np.where(peaks > 0, peaks, 1.0)[:, None]
    directions = np.linalg.eigh(samples @ samples.T)[1][:, -MOST_DIRECTIONS:].T
    frames = (directions @ samples).reshape(len(directions), -1, frame_length)
    return rfft(frames * window(frame_length)).transpose(2, 0, 1)


def _persistent_phase(spectra: Spectra) -> tuple[float, float]:
    """The squared mean of Im(x xᴴ)/|x|² over frames, from 0 to 1, and its error with no delays."""
    points = np.ascontiguousarray(spectra)
    if not points.any():
        return 0.0, 0.0
    power = power_of(points).sum(axis=1)
    level = power.mean(axis=1)
    # Two steady tones that share a harmonic keep a fixed phase there, which is no delay.
    varying = power.std(axis=1) > STEADY_VARIATION * level
    useful = varying & (level > 1e-6 * level.max())
    if not useful.any():
        return 0.0, 0.0
    points = points[useful] / np.sqrt(level[useful, None, None])

    # Loud frames count for more than the noise between them, but no frame for much more.
    weights = power[useful] / (power[useful] + 0.1 * level[useful, None])
    points *= np.sqrt(weights / np.maximum(power[useful] / level[useful, None], 1e-30))[:, None]
    values, vectors = np.linalg.eigh((points @ points.conj().mT).real)
    values += WHITENING_FLOOR * values.sum(axis=1, keepdims=True)
    points = (vectors / np.sqrt(values[:, None])).mT @ points
    size = np.maximum(power_of(points).sum(axis=1), 1e-30)
    rows, columns = np.triu_indices(points.shape[1], 1)
    turns = 2 * (points[:, rows] * points[:, columns].conj()).imag * (weights / size)[:, None]

    # Products of distinct frames only, so that chance alone averages to zero.
    own = (turns**2).sum(axis=(1, 2))
    pairs = np.maximum(weights.sum(axis=1) ** 2 - (weights**2).sum(axis=1), 1.0)
    phase = ((turns.sum(axis=2) ** 2).sum(axis=1) - own) / pairs
    variance = 2 * (own / pairs) ** 2 / len(rows)
    share = level[useful] ** 0.25 / (level[level > 1e-6 * level.max()] ** 0.25).sum()
    return float(share @ phase), float(np.sqrt(share**2 @ variance))
