import threading

import numpy as np
import pandas as pd
import pytest

import icacore
from icacore.metrics import amari_distance
from icacore.settings import Settings
from icacore.simulate import simulate
from icacore.studies.compare import agreement
from pages.compare_parts import standings
from pages.compare_parts.contest import Contest
from pages.shared.data import Data

TRUTH = simulate("laplace", 1500, 3, noise=0.01, seed=2)


@pytest.fixture
def compared(open_page):
    def run(data, methods, **options):
        app = open_page("compare")
        app.bench.data, app.bench.settings = data, Settings(iterations=60, chains=2, **options)
        app.button_group(key="compare-methods").set_value(methods).run()
        return app.press("Compare").settle()

    return run


def contest_of(app):
    return app.session.values["remembered"]["contest"][1]


def test_scores_are_the_librarys_and_more_methods_add_to_them(compared):
    app = compared(Data(TRUTH.recording, TRUTH, "sample"), ["gibbs", "jade"])
    jade = contest_of(app).outcomes["jade"]
    expected = amari_distance(icacore.separate(TRUTH.recording, "jade").unmixing, TRUTH.unit_mixing)
    assert app.dataframe[0].value.loc["jade", "amari"] == pytest.approx(expected)

    app.button_group(key="compare-methods").set_value(["gibbs", "jade", "sobi"]).run()
    assert "Not yet run: SOBI" in app.words
    assert app.press("Compare").settle().dataframe[0].value.index[-1] == "sobi"
    assert contest_of(app).outcomes["jade"] is jade
    for tab, caption in [("Densities", "still a blend"), ("Correlations", "the true ones")]:
        app.session_state["compare-tab"] = tab
        assert caption in app.settle().words

    app.bench.data = Data(TRUTH.recording, origin="sample")
    assert not app.settle().dataframe


def test_without_the_truth_a_failure_does_not_stop_the_others(compared):
    blind = Data(TRUTH.recording, origin="sample")
    app = compared(blind, ["gibbs", "em", "jade", "sobi"], prior="jeffreys")
    assert "**Gibbs-ICE gave no result.** Jeffreys' prior is improper" in app.words
    scores = app.dataframe[0].value
    assert set(scores.index) == {"em", "jade", "sobi"}
    assert "amari" not in scores
    assert scores["agreement"].idxmin() == "sobi"
    contest = contest_of(app)
    names, matrix = agreement(list(contest.outcomes.values()))
    assert contest.agreement[0] == names
    np.testing.assert_allclose(contest.agreement[1], matrix)


def test_a_peer_that_wins_is_named_and_a_tie_is_no_win():
    scores = pd.DataFrame(
        {
            "Method": ["Gibbs-ICE", "JADE", "FOBI"],
            "si_sdr": [30.0, 31.0, 10.0],
            "amari": [0.01, 0.02, 0.5],
            "src": [0.9999991, 0.9999992, 0.9],
        },
        index=["gibbs", "jade", "fobi"],
    )
    assert standings.verdicts(scores) == [
        "**SI-SDR (dB):** Gibbs-ICE (30.0) is beaten by JADE (31.0).",
        "**Amari:** Gibbs-ICE (0.0100) leads, ahead of JADE (0.0200).",
        "**SRC:** Gibbs-ICE and JADE tie at 1.00000.",
    ]


def test_a_comparison_that_is_dropped_midway_ends_its_thread():
    contest = Contest(Data(TRUTH.recording), Settings(iterations=100_000, chains=1))
    steps = contest.run(["jade", "gibbs"])
    next(step for step in steps if step.method == "gibbs" and step.share > 0.5)
    threads = [thread for thread in threading.enumerate() if thread.name == "compare"]
    steps.close()
    for thread in threads:
        thread.join(60)
    assert threads
    assert not any(thread.is_alive() for thread in threads)
    assert list(contest.outcomes) == ["jade"]


def test_fewer_sources_than_the_truth_has_leave_a_gap(compared):
    app = compared(Data(TRUTH.recording, TRUTH, "sample"), ["em", "jade"], n_sources=2)
    assert "amari" not in app.dataframe[0].value
    showing = contest_of(app).showings["jade"]
    (unmatched,) = np.flatnonzero(np.isnan(showing.correlations[0]))
    (choice,) = [group for group in app.button_group if group.label == "Source"]
    assert "JADE matches this one" in choice.set_value(int(unmatched)).run().words
