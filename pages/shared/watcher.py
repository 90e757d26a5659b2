"""Making a running solver's snapshots ready to draw, beside the truth where it is known."""

from dataclasses import dataclass, replace

import numpy as np

from icacore.arrays import Array, Indices
from icacore.fit.solver import View
from icacore.metrics import best_match
from icacore.pipeline import Run, Snapshot
from icacore.simulate import Mixture
from icacore.summarise.live import amari_trace


@dataclass(frozen=True, eq=False)
class Live:
    """A snapshot, and what the truth adds to it.

    Attributes
    ----------
    truth : the true source that matches each of the view's, in the same form
    amari : (n_lines, n_steps) the Amari distance, to the truth if ``to_truth``, else between chains
    """

    snapshot: Snapshot
    truth: Array | None
    amari: Array | None
    to_truth: bool


class Watcher:
    """Follows one run. The truth goes no further than the charts."""

    def __init__(self, run: Run, truth: Mixture | None) -> None:
        self._previous: Array | None = None
        self._distances: dict[int, Array] = {}
        self._truth: tuple[Array, Array] | None = None
        mixing = truth.unit_mixing if truth else None
        if truth and mixing is not None and mixing.shape[1] == run.problem.n_sources:
            self._truth = mixing, run.project(truth.sources)

    def look(self, snapshot: Snapshot, like: Array | None = None) -> Live:
        """Sources come in the order of the mixing matrix ``like``, or else of the last look.

        The solver sorts them by loudness, so two that are equally loud would keep changing places.
        """
        view = _in_order(snapshot.view, self._previous if like is None else like)
        snapshot = replace(snapshot, view=view)
        if view.mixing_trace is not None:
            self._previous = view.mixing_trace[0, -1]
        if self._truth is None or view.mixing_trace is None:
            return Live(snapshot, None, self._amari(view, None), False)
        mixing, points = self._truth
        order, signs = _match_columns(mixing, view.mixing_trace[0, -1])
        return Live(snapshot, points[:, order] * signs, self._amari(view, mixing), True)

    def _amari(self, view: View, true_mixing: Array | None) -> Array | None:
        """Only new steps are measured: with many sources, all would cost more than the sweeps."""
        if view.mixing_trace is None:
            return None
        steps = view.steps.tolist()
        if new := [index for index, step in enumerate(steps) if step not in self._distances]:
            fresh = amari_trace(replace(view, mixing_trace=view.mixing_trace[:, new]), true_mixing)
            if fresh is None:
                return None
            self._distances.update(zip(view.steps[new].tolist(), fresh.T, strict=True))
        self._distances = {step: self._distances[step] for step in steps}
        return np.column_stack(list(self._distances.values()))


def _in_order(view: View, mixing: Array | None) -> View:
    if mixing is None or view.mixing_trace is None:
        return view
    order, signs = _match_columns(view.mixing_trace[0, -1], mixing)
    pairs = zip(order, signs, strict=True)
    return replace(
        view,
        mixing_trace=view.mixing_trace[..., order] * signs,
        sources=None if view.sources is None else view.sources[:, order] * signs,
        priors=tuple(view.priors[index].rescaled(sign) for index, sign in pairs if view.priors),
    )


def _match_columns(mixing: Array, reference: Array) -> tuple[Indices, Array]:
    """``order, signs`` that line ``mixing[:, order] * signs`` up with ``reference``."""
    # Angles are taken where the reference is white, so that no channel's units decide the match.
    whitening = np.linalg.pinv(reference)
    left, right = whitening @ reference, whitening @ mixing
    lengths = np.outer(np.linalg.norm(left, axis=0), np.linalg.norm(right, axis=0))
    return best_match(left.T @ right / np.where(lengths > 0, lengths, 1.0))
