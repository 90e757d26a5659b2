"""An unmixing matrix for each frequency at one frame length, and the data that it acts on."""

import copy

import numpy as np

from icacore.arrays import Indices
from icacore.fit.room.excerpt import Excerpt
from icacore.fit.room.kernels import maximise
from icacore.prepare.stft import OVERLAP, Reals, Spectra, inverse_stft, power_of, stft
from icacore.threads import core_count, map_on_threads

WATCHED_BINS = 128


class Demixing:
    """The state of the EM. It starts at each bin's principal components.

    Attributes
    ----------
    white : (n_bins, n_sources, n_frames) each bin's strongest directions, whitened
    whitening, colouring : (n_bins, n_sources, n_channels), and the matrices that undo them
    unmixing : (n_bins, n_sources, n_sources) acts on ``white``
    power : (n_sources, n_bins, n_frames) of the outputs
    say : (n_bins,) how much each bin counts in what bins share, with a mean of one. Whitening
        makes an empty bin as loud as any other, and this keeps it from outvoting them.
    """

    def __init__(
        self, excerpt: Excerpt, frame_length: int, n_sources: int, overlap: int = OVERLAP
    ) -> None:
        self.excerpt, self.frame_length, self.overlap = excerpt, frame_length, overlap
        self.n_sources = n_sources
        spectra = stft(excerpt.samples, frame_length, overlap)
        n_bins, n_channels, n_frames = spectra.shape
        covariance = np.empty((n_bins, n_channels, n_channels), np.complex128)
        for start in range(0, n_bins, 256):
            block = spectra[start : start + 256].astype(np.complex128)
            covariance[start : start + 256] = block @ block.conj().mT / n_frames
        values, vectors = np.linalg.eigh(covariance)
        values, vectors = values[:, : -n_sources - 1 : -1], vectors[:, :, : -n_sources - 1 : -1]
        level = values[:, 0] + 1e-12
        spread = np.sqrt(values + 1e-7 * level[:, None])[:, None]
        self.whitening, self.colouring = (vectors / spread).conj().mT, vectors * spread
        self.white = self.whitening.astype(np.complex64) @ spectra
        self.unmixing = np.tile(np.eye(n_sources, dtype=np.complex128), (n_bins, 1, 1))
        self.power = np.ascontiguousarray(power_of(self.white).swapaxes(0, 1))
        say = level**0.125 * level / (level + 1e-6 * level.mean())
        self.say = (say / say.mean()).astype(np.float32)
        self._points = np.stack([self.white.real, self.white.imag], axis=1)
        self._watched = np.argsort(level)[-WATCHED_BINS:]

    def copy(self) -> "Demixing":
        """Another state on the same data."""
        other = copy.copy(self)
        other.unmixing, other.power = self.unmixing.copy(), self.power.copy()
        return other

    def update(self, weights: Reals, sweeps: int = 2) -> None:
        """The M-step, given each output's expected precision, shaped like ``power``."""
        edges = np.linspace(0, len(self.white), core_count() + 1).astype(int).tolist()
        weights = np.ascontiguousarray(weights, dtype=np.float32)

        def update_band(band: int) -> None:
            start, stop = edges[band : band + 2]
            maximise(self._points, weights, self.unmixing, self.power, sweeps, start, stop)

        map_on_threads(update_band, range(len(edges) - 1))

    def imitate(self, sources: Reals) -> None:
        """Take the rows whose outputs are nearest, but for scale, to (n_samples, n_sources)."""
        rows = stft(sources, self.frame_length, self.overlap) @ self.white.conj().mT
        rows = rows / (np.linalg.norm(rows.astype(np.complex128), axis=2, keepdims=True) + 1e-30)
        # A bin in which a source has nothing at all must still be invertible.
        self.unmixing = rows + 1e-6 * np.eye(self.n_sources)
        self.power[:] = power_of(self.unmixing.astype(np.complex64) @ self.white).swapaxes(0, 1)

    def reorder(self, orders: Indices) -> None:
        """Make output ``orders[f, n]`` of bin f the n-th."""
        bins = np.arange(len(orders))[:, None]
        self.unmixing = self.unmixing[bins, orders]
        self.power = np.ascontiguousarray(self.power[orders.T, bins.T])

    def mixing(self, bins: Indices | slice = slice(None)) -> Spectra:
        """(n_bins, n_channels, n_sources) how each output reaches each channel."""
        return self.colouring[bins] @ np.linalg.inv(self.unmixing[bins])

    def projected(self, reference: int) -> Spectra:
        """``unmixing``, scaled to give each source as microphone ``reference`` hears it."""
        return self.mixing()[:, reference, :, None] * self.unmixing

    def render(self, rows: Spectra) -> Reals:
        """(n_samples, n_outputs) the excerpt through matrices that act on ``white``."""
        spectra = rows.astype(np.complex64) @ self.white
        return inverse_stft(spectra, len(self.excerpt.samples), self.overlap)

    def loud_amplitudes(self, reference: int) -> Reals:
        """(n_bins, n_sources, n_frames) of the sources in the loudest bins: a quick look."""
        gains = np.abs(self.mixing(self._watched)[:, reference, :, None])
        return gains * np.sqrt(self.power[:, self._watched]).swapaxes(0, 1)
