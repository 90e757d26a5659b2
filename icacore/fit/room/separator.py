"""A fitted room: filters from the microphones to the sources, and back."""

from dataclasses import dataclass

import numpy as np

from icacore.arrays import Array
from icacore.fit.room.demixing import Demixing
from icacore.prepare.stft import Spectra, filter_bins, stft


@dataclass(frozen=True, eq=False)
class RoomSeparator:
    """Sources as one microphone hears them. Everything is linear, and in the data's units.

    Attributes
    ----------
    mixing : (n_channels, n_sources) each source's level at each microphone, 1 at the reference
    filters : (n_bins, n_sources, n_channels) from the microphones to the sources
    responses : (n_bins, n_channels, n_sources) from those sources to every microphone
    """

    mixing: Array
    filters: Spectra
    responses: Spectra

    @classmethod
    def from_demixing(cls, demixing: Demixing, reference: int) -> "RoomSeparator":
        """Project the outputs back to microphone ``reference``."""
        excerpt, rows = demixing.excerpt, demixing.projected(reference)
        # The ratio of two microphones' gains is unbounded where the reference hears nothing.
        # Regressing the channels on the resynthesised sources gives responses that are not.
        sources = stft(demixing.render(rows), demixing.frame_length)
        channels = stft(excerpt.samples, demixing.frame_length)
        gram = (sources @ sources.conj().mT).astype(np.complex128)
        energy = np.diagonal(gram, axis1=1, axis2=2).real
        ridge = 1e-5 * energy.sum(axis=1) + 1e-20
        gram += ridge[:, None, None] * np.eye(demixing.n_sources)
        responses = np.linalg.solve(gram, sources @ channels.conj().mT).conj().mT
        responses[:, reference] = 1.0
        relative = excerpt.scales / excerpt.scales[reference]
        responses *= relative[:, None]
        heard = (np.abs(responses) ** 2 * (energy + 1e-30)[:, None]).sum(axis=0)
        filters = rows @ demixing.whitening / relative
        return cls(np.sqrt(heard / heard[reference]), filters, responses)

    @property
    def frame_length(self) -> int:
        return 2 * (len(self.filters) - 1)

    def separate(self, signal: Array) -> Array:
        return filter_bins(signal, self.filters)

    def image(self, source: Array, index: int) -> Array:
        return filter_bins(source[:, None], self.responses[:, :, index, None])
