"""Where the sounds in a stereo recording sit between left and right, and how many there are."""

from dataclasses import dataclass

import numpy as np

from icacore.arrays import Array
from icacore.errors import InputError
from icacore.prepare.mdct import default_frame_length
from icacore.prepare.patches import alignment, cut_patches, strongest_directions

EDGES = np.linspace(-45.5, 134.5, 181)
MOST_PEAKS = 6
# Mean alignment: a source clears the second, and shoulders and echoes stay under the first.
FAINT, CLEAR = 0.02, 0.045
# In whitened space, anything nearer to a stronger peak than this is that peak's shoulder.
SHOULDER_DEGREES = 15
# A third source is only suggested if it has this share of the strongest one's alignment. Dead
# centre needs more, because joint-stereo codecs such as MP3 move faint sounds there.
LEAST_SHARE, LEAST_CENTRE_SHARE = 0.12, 0.25


@dataclass(frozen=True, eq=False)
class PanHistogram:
    """How much sound comes from each direction.

    Angles are in degrees: 0 is left, 45 centre and 90 right. Below 0 and above 90 the channels
    are in opposite phase, and −45 is the same direction as 135.

    Attributes
    ----------
    angles, weights : (180,) bin centres, and heights of which the greatest is 1
    peaks : the clear directions, from left to right
    suggested_sources : how many peaks there are, unless that is in doubt
    """

    angles: Array
    weights: Array
    peaks: Array
    suggested_sources: int | None


def pan_angles(mixing: Array) -> Array:
    """The angle of each column of a (..., 2, n_sources) mixing matrix, as in `PanHistogram`."""
    degrees = np.degrees(np.arctan2(mixing[..., 1, :], mixing[..., 0, :]))
    return (degrees - EDGES[0]) % 180 + EDGES[0]


def pan_histogram(signal: Array, sample_rate: float | None) -> PanHistogram:
    """The pan histogram of a centred (n_samples, 2) signal. Long signals are excerpted."""
    if signal.ndim != 2 or signal.shape[1] != 2:
        raise InputError("A pan histogram needs exactly two channels. Choose a stereo pair.")
    centres = (EDGES[:-1] + EDGES[1:]) / 2
    empty = PanHistogram(centres, np.zeros(len(centres)), np.empty(0), None)
    powers, axes = np.linalg.eigh(signal.T @ signal)
    if powers[1] <= 0:
        return empty
    spreads = np.sqrt(np.maximum(powers / powers[1], 1e-8))
    colouring = axes * spreads
    patches = cut_patches(
        signal, (axes / spreads).T, default_frame_length(sample_rate, len(signal))
    )
    if len(patches.weights) == 0:
        return empty
    own, impurity = patches.principal_axes()
    # Every patch counts a little, so that a diffuse recording is drawn as diffuse.
    votes = patches.weights * (alignment(impurity) + 0.1)
    heights = np.histogram(pan_angles(colouring @ own), EDGES, weights=votes)[0]

    directions, gains = strongest_directions(patches, MOST_PEAKS)
    near = np.abs(directions.T @ directions) > np.cos(np.radians(SHOULDER_DEGREES))
    distinct = ~np.tril(near, -1).any(axis=1)
    found = distinct & (gains > FAINT)
    angles, gains = pan_angles(colouring @ directions)[found], gains[found]
    peaks = np.sort(angles[gains > CLEAR])
    return PanHistogram(centres, heights / heights.max(), peaks, _count(angles, gains))


def _count(angles: Array, gains: Array) -> int | None:
    if not 2 <= len(gains) < MOST_PEAKS or gains.min() <= CLEAR:
        return None
    shares = np.where(np.abs(angles - 45) < 0.5, LEAST_CENTRE_SHARE, LEAST_SHARE)
    return len(gains) if len(gains) == 2 or (gains > shares * gains.max()).all() else None


def suggest_sources(signal: Array, sample_rate: float | None) -> int | None:
    """How many panned sources centred stereo appears to hold, or None if that is unclear."""
    return pan_histogram(signal, sample_rate).suggested_sources
