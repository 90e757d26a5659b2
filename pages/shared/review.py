"""What is worked out once about a result: its scores, and its sources ready to play."""

import weakref
from dataclasses import dataclass

import numpy as np

from icacore.arrays import Array
from icacore.metrics import amari_distance, best_match, correlations, si_sdr
from icacore.prepare.pan import PanHistogram, pan_histogram
from icacore.restore.result import Result
from icacore.simulate import Mixture
from pages.shared import figures, palette
from pages.shared.data import Data
from pages.shared.desk import Track


@dataclass(frozen=True)
class Match:
    """The true source that a recovered one turned out to be."""

    index: int
    name: str
    correlation: float
    si_sdr: float


@dataclass(frozen=True, eq=False)
class Review:
    """A result held against the truth, where that is known, and made ready to show.

    Attributes
    ----------
    matches : each recovered source that has a true one → that match; empty without the truth
    true_mixing : the true matrix in the result's order, signs and scale, where there is one
    pan : for stereo audio mixed without delays
    tracks : empty unless the recording is audio
    """

    matches: dict[int, Match]
    true_mixing: Array | None
    amari: float | None
    pan: PanHistogram | None
    tracks: list[Track]


_reviews: "weakref.WeakKeyDictionary[Result, Review]" = weakref.WeakKeyDictionary()


def review(result: Result, data: Data) -> Review:
    """The review of a result on ``data``, which is kept for as long as the result is."""
    if result not in _reviews:
        _reviews[result] = _review(result, data.truth)
    return _reviews[result]


def _review(result: Result, truth: Mixture | None) -> Review:
    recording, sources = result.recording, result.sources
    rate = recording.sample_rate if recording.is_audio else None
    n_sources = sources.shape[1]
    matches = _matches(sources, truth) if truth else {}
    true_mixing = amari = pan = None
    unit = truth.unit_mixing if truth else None
    if unit is not None and unit.shape[1] == n_sources and result.model != "room":
        found = [matches[index] for index in range(n_sources)]
        true_mixing = unit[:, [m.index for m in found]] * np.sign([m.correlation for m in found])
        if result.model == "instant" and np.linalg.matrix_rank(unit) == n_sources:
            amari = amari_distance(result.unmixing, unit)
    if rate and recording.n_channels == 2 and result.model != "room":
        pan = pan_histogram(recording.data - recording.data.mean(axis=0), rate)
    notes = {index: match.name for index, match in matches.items()}
    tracks = [
        Track.of(name, sources[:, index], rate, palette.source(index), notes.get(index, ""))
        for index, name in enumerate(figures.source_names(n_sources))
        if rate
    ]
    return Review(matches, true_mixing, amari, pan, tracks)


def _matches(sources: Array, truth: Mixture) -> dict[int, Match]:
    similarity = correlations(sources, truth.sources)
    n_found, n_true = similarity.shape
    if n_found <= n_true:
        pairs = list(enumerate(best_match(similarity)[0].tolist()))
    else:
        pairs = [(found, true) for true, found in enumerate(best_match(similarity.T)[0].tolist())]
    return {
        found: Match(
            true,
            truth.source_names[true],
            float(similarity[found, true]),
            float(si_sdr(sources[:, [found]], truth.sources[:, [true]])[0]),
        )
        for found, true in pairs
    }
