"""Several methods on one recording, scored against the truth or against each other."""

import logging
import threading
import time
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from pkgutil import resolve_name

import numpy as np

from icacore import metrics
from icacore.arrays import Array
from icacore.errors import InputError
from icacore.fit.methods import METHODS
from icacore.fit.priors import PRIORS
from icacore.pipeline import Run, Snapshot
from icacore.recording import Recording
from icacore.restore.result import Result
from icacore.settings import Settings, require_choice
from icacore.simulate import Mixture


@dataclass(frozen=True)
class Score:
    """How to show one of the numbers in `Outcome.scores`."""

    label: str
    summary: str
    higher_is_better: bool = False


SCORES = {
    "amari": Score("Amari", "How far the unmixing is from undoing the true mix; 0 is perfect."),
    "src": Score("SRC", "Mean correlation of each true source with its match; 1 is perfect.", True),
    "si_sdr": Score("SI-SDR (dB)", "Each true source's power over that of its error.", True),
    "source_rmse": Score("Source RMSE", "Error between matched sources, both at unit variance."),
    "rmse": Score("RMSE", "Error of the rebuilt recording; any square unmixing scores 0."),
    "clean_rmse": Score("Noise-free RMSE", "Error of the rebuilt recording, less its noise."),
    "dependence": Score("Dependence", "What the sources still share; 0 is independent."),
}


@dataclass(frozen=True, eq=False)
class Outcome:
    """What one method made of the recording: a result and its `SCORES`, or why there is none."""

    method: str
    seconds: float
    result: Result | None = None
    scores: dict[str, float] = field(default_factory=dict)
    error: str | None = None


def compare(
    data: Recording | Mixture,
    methods: Sequence[str],
    settings: Settings | None = None,
    *,
    watch: Callable[[str, Snapshot], None] | None = None,
    stop: threading.Event | None = None,
) -> Generator[Outcome, None, None]:
    """Run each method in turn, and yield its outcome. A failure does not stop the others.

    Parameters
    ----------
    data : a recording, or a `Mixture` to be scored against its truth
    settings : shared by all the methods; each takes the options that apply to it
    watch : called with the method's name and each of its snapshots
    stop : ends the comparison at the next snapshot once it is set

    >>> from icacore.simulate import simulate
    >>> outcomes = compare(simulate("laplace", 2000, 3), ["jade", "sobi"])
    >>> [outcome.scores["src"] > 0.99 for outcome in outcomes]
    [True, False]
    """
    for method in methods:
        require_choice("method", method, METHODS)
    recording = data.recording if isinstance(data, Mixture) else data
    for method in methods:
        started = time.perf_counter()
        try:
            # Importing a method's library is no part of its time.
            resolve_name(f"icacore.fit.{METHODS[method].solver}")
            run = Run(recording, settings_for(method, settings or Settings()))
            while not run.finished:
                if stop is not None and stop.is_set():
                    return
                run.step()
                if watch is not None:
                    watch(method, run.snapshot())
            result = run.result()
            scores = score(result, data) if isinstance(data, Mixture) else {}
            scores["dependence"] = result.dependence
            outcome = Outcome(method, result.seconds, result, scores)
        except InputError as error:
            outcome = Outcome(method, time.perf_counter() - started, error=str(error))
        except Exception as error:
            logging.getLogger(__name__).debug("%s failed", method, exc_info=True)
            message = f"{METHODS[method].label} failed on this recording ({error})."
            outcome = Outcome(method, time.perf_counter() - started, error=message)
        yield outcome


def settings_for(method: str, shared: Settings) -> Settings:
    """``shared``, less the options that ``method`` has no use for."""
    settings = replace(shared, method=method)
    if not METHODS[method].uses_prior:
        noise = None if shared.noise == "learn" else shared.noise
        unset = {name: getattr(Settings, name) for each in PRIORS.values() for name in each.options}
        settings = replace(settings, prior="auto", noise=noise, **unset)
    if not METHODS[method].samples:
        settings = replace(settings, iterations=None, burn_in=None, thin=1, chains=Settings.chains)
        settings = replace(settings, noise=None, mixing_scale=None)
    return settings


def score(result: Result, truth: Mixture) -> dict[str, float]:
    """Those of `SCORES` that the truth and the result's model allow."""
    scores = {}
    n_found, n_true = result.sources.shape[1], truth.sources.shape[1]
    if result.model == "instant" and n_found == n_true and truth.unit_mixing is not None:
        scores["amari"] = metrics.amari_distance(result.unmixing, truth.unit_mixing)
    scores["src"] = metrics.source_recovery_correlation(result.sources, truth.sources)
    scores["si_sdr"] = float(metrics.si_sdr(result.sources, truth.sources).mean())
    if n_found >= n_true:
        scores["source_rmse"] = metrics.source_rmse(result.sources, truth.sources)
    if result.model != "room":
        for name, signal in {"rmse": truth.recording.data, "clean_rmse": truth.clean}.items():
            scores[name] = metrics.reconstruction_rmse(result.sources, result.mixing, signal)
    return scores


def agreement(outcomes: Sequence[Outcome]) -> tuple[list[str], Array]:
    """The methods that finished, and the mean correlation of each pair's matched sources."""
    found = {outcome.method: outcome.result.sources for outcome in outcomes if outcome.result}
    sources = list(found.values())
    matrix = np.eye(len(sources))
    for first, second in combinations(range(len(sources)), 2):
        fewer, more = sorted([sources[first], sources[second]], key=lambda array: array.shape[1])
        matrix[first, second] = metrics.source_recovery_correlation(more, fewer)
    return list(found), np.maximum(matrix, matrix.T)
