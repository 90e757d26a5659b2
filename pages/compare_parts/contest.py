"""Running methods on the current data, and keeping only as much of each result as is shown."""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from queue import SimpleQueue

import numpy as np

from icacore.arrays import Array
from icacore.fit.methods import METHODS
from icacore.metrics import correlations, standardise
from icacore.pipeline import Snapshot
from icacore.settings import Settings
from icacore.studies.compare import Outcome, agreement, compare
from pages.shared import figures, palette
from pages.shared.data import Data
from pages.shared.desk import Track
from pages.shared.excerpt import Excerpt, lined_up
from pages.shared.scheduler import Steps

_EDGES = np.linspace(-5, 5, 52)
VALUES = (_EDGES[1:] + _EDGES[:-1]) / 2


@dataclass(frozen=True, eq=False)
class Showing:
    """Sources by the index of the reference source that each matches, ready to draw and play.

    Attributes
    ----------
    correlations : reference sources × their matches; NaN where there is none
    """

    sources: dict[int, Array]
    densities: dict[int, Array]
    tracks: dict[int, Track]
    correlations: Array


@dataclass(frozen=True)
class Step:
    """How far the comparison has got: the method at work, and the share of all that is done."""

    method: str
    number: int
    total: int
    share: float


@dataclass(eq=False)
class Contest:
    """The methods tried on one recording under one set of options. A worker adds to it.

    Attributes
    ----------
    outcomes : each result's sources are those of the excerpt, though its scores are of the whole
    reference : what sources are lined up with: the truth, or else ``leader``'s
    agreement : the methods that have a result, and the mean correlation of each pair's sources
    """

    data: Data
    settings: Settings
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    showings: dict[str, Showing] = field(default_factory=dict)
    agreement: tuple[list[str], Array] = field(default_factory=lambda: ([], np.eye(0)))
    excerpt: Excerpt | None = None
    reference: Array | None = None
    leader: str | None = None
    truth: Showing | None = None

    def run(self, methods: Sequence[str]) -> Steps:
        self.excerpt = excerpt = self.excerpt or Excerpt.of(self.data)
        if excerpt.truth is not None and self.truth is None:
            self.reference = excerpt.truth
            self.truth = _showing("The truth", excerpt.truth, excerpt.truth, excerpt.rate)
        for index, method in enumerate(methods):
            yield Step(method, index + 1, len(methods), index / len(methods))
            for news in _stepwise(self.data, method, self.settings):
                if isinstance(news, Outcome):
                    self._add(news, excerpt)
                else:
                    share = (index + min(news.progress, 1.0)) / len(methods)
                    yield Step(method, index + 1, len(methods), share)

    def _add(self, outcome: Outcome, excerpt: Excerpt) -> None:
        method = outcome.method
        if (result := outcome.result) is not None:
            sources = result.sources[excerpt.rows].copy()
            result = replace(result, sources=sources, source_sd=None, mixing_draws=None)
            outcome = replace(outcome, result=result)
            if self.reference is None:
                self.reference, self.leader = sources, method
            showing = _showing(METHODS[method].label, sources, self.reference, excerpt.rate)
            self.showings = self.showings | {method: showing}
        # The page reads these from another thread, so they are replaced whole, the outcomes last.
        outcomes = self.outcomes | {method: outcome}
        self.agreement = _extended(*self.agreement, outcomes, outcome)
        self.outcomes = outcomes


def _extended(
    names: list[str], matrix: Array, outcomes: dict[str, Outcome], new: Outcome
) -> tuple[list[str], Array]:
    """The agreement with one more method, at the cost of its own row alone."""
    if new.result is None or new.method in names:
        return names, matrix
    row = [agreement([outcomes[name], new])[1][0, 1] for name in names]
    larger = np.pad(matrix, (0, 1), constant_values=1.0)
    larger[-1, :-1] = larger[:-1, -1] = row
    return [*names, new.method], larger


def _showing(name: str, sources: Array, reference: Array, rate: float | None) -> Showing:
    matched = lined_up(standardise(sources), reference)
    shown = {index: source for index, source in matched.items() if index < figures.MOST_PANELS}
    similarity = np.full((reference.shape[1],) * 2, np.nan)
    similarity[:, list(matched)] = correlations(reference, np.column_stack(list(matched.values())))
    tracks = {
        index: Track.of(name, source, rate, palette.source(index))
        for index, source in shown.items()
        if rate
    }
    densities = {index: _density(source) for index, source in shown.items()}
    return Showing({} if rate else shown, densities, tracks, similarity)


def _density(source: Array) -> Array:
    counts, _ = np.histogram(source, _EDGES)
    return np.where(counts > 0, counts / (len(source) * np.diff(_EDGES)), np.nan)


def _stepwise(data: Data, method: str, settings: Settings) -> Iterator[Snapshot | Outcome]:
    """One method's snapshots and then its outcome. It works only while it is being asked for more.

    `compare` reports progress by calling back, whereas the queue shares its workers out between
    yields. So it runs on a thread of its own, which waits at each snapshot for its next turn.
    """
    news: SimpleQueue[Snapshot | Outcome | None] = SimpleQueue()
    turn, stop = threading.Semaphore(0), threading.Event()

    def watch(_: str, snapshot: Snapshot) -> None:
        news.put(snapshot)
        turn.acquire()

    def work() -> None:
        try:
            subject = data.truth or data.recording
            for outcome in compare(subject, [method], settings, watch=watch, stop=stop):
                news.put(outcome)
        finally:
            news.put(None)

    threading.Thread(target=work, name="compare", daemon=True).start()
    try:
        while (item := news.get()) is not None:
            yield item
            turn.release()
    finally:
        stop.set()
        turn.release()
