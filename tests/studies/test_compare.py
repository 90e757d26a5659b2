import threading

import numpy as np
import pytest

from icacore.errors import InputError
from icacore.fit.peers.fobi import FOBI
from icacore.settings import Settings
from icacore.simulate import simulate
from icacore.studies.compare import SCORES, agreement, compare

TRUTH = simulate("laplace", 2000, 3, noise=0.05, seed=0)


def test_with_the_truth_every_score_ranks_a_good_method_first():
    good, poor = compare(TRUTH, ["fastica", "sobi"])
    assert good.scores.keys() == SCORES.keys()
    for name in SCORES.keys() - {"rmse", "clean_rmse"}:
        assert (good.scores[name] > poor.scores[name]) == SCORES[name].higher_is_better
    assert good.scores["rmse"] < 1e-12
    assert good.scores["clean_rmse"] == pytest.approx(0.05, rel=0.05)
    assert good.seconds > 0


def test_without_it_there_is_agreement_and_dependence():
    outcomes = list(compare(TRUTH.recording, ["fastica", "jade", "sobi"]))
    assert [list(outcome.scores) for outcome in outcomes] == [["dependence"]] * 3
    methods, matrix = agreement(outcomes)
    assert methods == ["fastica", "jade", "sobi"]
    assert matrix[0, 2] < 0.95 < 0.99 < matrix[0, 1]
    np.testing.assert_array_equal(matrix, matrix.T)


def test_one_failure_does_not_stop_the_others(monkeypatch):
    monkeypatch.setattr(FOBI, "step", lambda self: np.linalg.inv(np.zeros((2, 2))))
    outcomes = list(compare(TRUTH, ["fobi", "mackay", "jade"], Settings(prior="jeffreys")))
    assert "FOBI failed" in outcomes[0].error
    assert "only the EM method" in outcomes[1].error
    assert outcomes[2].scores["src"] > 0.99
    assert agreement(outcomes)[0] == ["jade"]


def test_each_method_takes_only_the_settings_that_apply_to_it():
    shared = Settings(prior="gain", gain=3, noise="learn", iterations=3, burn_in=1, chains=1)
    paper, jade, em = compare(TRUTH, ["gibbs-paper", "jade", "em"], shared)
    assert paper.result.iterations == 3
    assert jade.result.converged
    assert not any("Ignored" in note for note in jade.result.notes)
    assert em.result.priors[0].parameters == (3,)


def test_fewer_sources_than_the_truth_leave_out_the_scores_that_need_all():
    (outcome,) = compare(TRUTH, ["jade"], Settings(n_sources=2))
    assert SCORES.keys() - outcome.scores.keys() == {"amari", "source_rmse"}


def test_it_can_be_stopped_in_the_middle_of_a_method():
    stop, seen = threading.Event(), []

    def watch(method, snapshot):
        seen.append((method, snapshot.iteration))
        stop.set()

    assert list(compare(TRUTH, ["gibbs-paper", "jade"], watch=watch, stop=stop)) == []
    assert seen == [("gibbs-paper", 1)]


def test_an_unknown_method_is_refused_before_any_work():
    with pytest.raises(InputError, match="Unknown method 'jaded'"):
        next(compare(TRUTH, ["jade", "jaded"]))
