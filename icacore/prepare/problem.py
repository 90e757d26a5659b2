"""What preparation hands to a solver."""

from dataclasses import dataclass
from typing import Literal

from icacore.arrays import Array, Indices

Model = Literal["instant", "panned", "room"]


@dataclass(frozen=True, eq=False)
class Problem:
    """A checked recording, the model chosen for it, and the whitened data to fit.

    Attributes
    ----------
    model, reason : the mixing model, and a sentence on why it was chosen
    signal : (n_samples, n_channels) the whole recording less ``mean``, in its own units
    fit_signal : the stretch of it to fit on, high-passed if that was asked for
    points : (n_points, n_channels) the samples or MDCT coefficients chosen from ``fit_signal``
    rows : which samples, or which flattened coefficients, those are
    whitening : (n_white, n_channels); ``n_white`` is the lesser of ``n_sources`` and ``rank``
    colouring : (n_channels, n_white), which undoes it
    white : (n_points, n_white) ``points @ whitening.T``; uncorrelated, with unit mean square
    span : (n_channels, rank) an orthonormal basis of the directions that the data takes
    suggested_sources : how many panned sources stereo audio appears to hold, if that is clear
    """

    model: Model
    reason: str
    domain: Literal["time", "mdct"]
    sample_rate: float | None
    frame_length: int
    rank: int
    n_sources: int
    mean: Array
    signal: Array
    fit_slice: slice
    fit_signal: Array
    rows: Indices
    points: Array
    whitening: Array
    colouring: Array
    white: Array
    span: Array
    suggested_sources: int | None
    notes: tuple[str, ...]

    @property
    def fits_every_sample(self) -> bool:
        """Whether ``points`` is ``signal`` itself."""
        return self.points is self.signal
