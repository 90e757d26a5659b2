from dataclasses import replace

import numpy as np

from icacore.metrics import correlations
from icacore.pipeline import Run
from icacore.settings import Settings
from icacore.simulate import simulate
from icacore.summarise.live import amari_trace
from pages.shared.watcher import Watcher

TRUTH = simulate("laplace", 1500, 3, seed=1)
SETTINGS = Settings(iterations=30, chains=2)


def test_the_truth_is_matched_and_the_distance_follows_every_step():
    run = Run(TRUTH.recording, SETTINGS)
    watcher = Watcher(run, TRUTH)
    *_, live = map(watcher.look, run.snapshots())
    view = live.snapshot.view
    assert live.to_truth
    assert np.diag(correlations(view.sources, live.truth)).min() > 0.98
    np.testing.assert_allclose(live.amari, amari_trace(view, TRUTH.unit_mixing), rtol=0.05)


def test_without_the_truth_chains_are_compared_and_sources_keep_their_places():
    run = Run(TRUTH.recording, SETTINGS)
    watcher = Watcher(run, None)
    *_, snapshot = run.snapshots()
    first, view = watcher.look(snapshot), snapshot.view
    assert (first.to_truth, first.truth, first.amari.shape) == (False, None, (2, len(view.steps)))
    swapped = replace(
        view, mixing_trace=-view.mixing_trace[..., ::-1], sources=-view.sources[:, ::-1]
    )
    second = watcher.look(replace(snapshot, view=swapped))
    assert np.array_equal(second.snapshot.view.sources, view.sources)
