from dataclasses import replace

import numpy as np
import pytest

import icacore
from pages.clean_parts import channels, plots, scalp
from pages.shared.data import Data

TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2"


def find(app, **options):
    app.bench.settings = replace(app.bench.settings, **{"method": "fastica"} | options)
    return app.press("Find components").settle()


def inspection(app):
    return app.session.values["inspections"][app.bench.result]


def on_tab(app, name):
    app.session_state["clean-tab"] = name
    return app.settle()


def with_data(open_page, recording):
    app = open_page("clean")
    app.bench.data = Data(recording, origin="sample")
    return app.settle()


@pytest.fixture
def ecg(open_page):
    return open_page("clean").press("Open the ECG sample").settle()


def test_audio_is_pointed_elsewhere_but_may_be_used(open_page):
    app = open_page("clean")
    assert "Find components" not in [button.label for button in app.button]
    assert app.press("Upload an EDF or a table").file_uploader
    next(toggle for toggle in app.toggle if "anyway" in toggle.label).set_value(True).run()
    assert find(app).bench.result.model == "instant"
    assert app.checkbox


def test_the_fit_takes_the_high_pass_and_the_number_of_components(ecg):
    ecg.number_input[0].set_value(500.0)
    assert "below 125 Hz" in ecg.settle().words
    ecg.number_input[0].set_value(1.0)
    ecg.settle().slider[0].set_value(3)
    assert "Keeping 3 of 4" in ecg.settle().words
    result = find(ecg).bench.result
    assert (result.settings.highpass, result.n_sources, len(ecg.checkbox)) == (1, 3, 3)


def test_a_hint_ticks_the_hum_and_what_is_shown_is_what_is_removed(ecg):
    result, found = find(ecg).bench.result, inspection(ecg)
    hum = np.abs(result.sources.T @ ecg.bench.data.truth.sources[:, 2]).argmax()
    assert not found.ticked
    ecg.press(f"Tick {hum + 1} (mains hum)").checkbox[0].check().run()
    assert {index for index, box in enumerate(ecg.checkbox) if box.value} == {0, hum}
    cleaned = result.reconstruct([0, hum])
    shown = result.recording.data - found.removed(result.sources, np.arange(4))
    np.testing.assert_allclose(shown, cleaned, atol=1e-12)
    np.testing.assert_allclose(found.variance_after(), cleaned.var(axis=0))
    assert "Grey is before" in on_tab(ecg, "Before and after").words
    assert on_tab(ecg, "Table").dataframe[0].value["Removed"].tolist().count("yes") == 2
    ecg.press("Untick all")
    assert not any(box.value for box in on_tab(ecg, "Components").checkbox)


def test_ticks_outlast_a_change_of_page_but_never_their_result(ecg):
    find(ecg, method="gibbs", prior="sech", iterations=20, chains=2).checkbox[1].check().run()
    assert "Reliability" in [metric.label for metric in ecg.metric]
    ecg.switch_page("pages/separate.py").run().switch_page("pages/clean.py").run()
    assert [box.value for box in ecg.checkbox] == [False, True, False, False]
    assert not any(box.value for box in ecg.press("Run longer").settle().checkbox)
    ecg.checkbox[1].check().run()
    assert not any(box.value for box in find(ecg, seed=1).checkbox)


def test_scrolling_stops_at_the_ends_and_keeps_its_place(ecg):
    assert ecg.press("Later").slider[-1].value == 6
    ecg.selectbox[0].set_value(2 * 250).run()
    assert ecg.press("Earlier").slider[-1].value == 4
    ecg.selectbox[0].set_value(4000).run()
    assert ecg.slider[-1].disabled


@pytest.mark.parametrize(("rate", "n_samples"), [(None, 3000), (1 / 86_400, 3000), (100, 40)])
def test_odd_recordings_with_a_constant_channel_are_cleaned(open_page, rate, n_samples):
    data = np.random.default_rng(0).laplace(size=(n_samples, 4)) * [1e-6, 1, 1e6, 0]
    app = with_data(open_page, icacore.Recording(data, rate))
    assert "have rank 3" in app.words
    find(app).checkbox[0].check().run()
    assert "a scale of its own" in on_tab(app, "Before and after").words
    assert "nan" not in app.words


def test_peaks_survive_in_a_tall_stack_of_long_traces():
    signals = np.random.default_rng(0).standard_normal((50_000, 64))
    signals[12_345], signals[40_001] = 30, -20
    figure = plots.stack([plots.Layer(signals, ["grey"] * 64)], ["x"] * 64, np.ones(64), 100, 500)
    assert sum(len(trace["x"]) for trace in figure["data"]) < 50_000
    for trace in figure["data"]:
        assert (trace["customdata"].max(), trace["customdata"].min()) == (30, -20)
        assert trace["x"][trace["y"].argmax()] == 128.45


def test_channels_share_a_scale_only_if_they_share_a_unit():
    data = np.random.default_rng(0).uniform(-1, 1, (1000, 2)) * [20, 90]
    assert list(channels.row_spacing(icacore.Recording(data, units=["uV", "uV"]))) == [200, 200]
    assert list(channels.row_spacing(icacore.Recording(data, units=["uV", "mV"]))) == [50, 200]


def test_electrodes_are_placed_by_their_names():
    assert scalp.position("Cz..") == (0, 0)
    assert scalp.position("EEG C3-REF") == pytest.approx((-0.4, 0))
    assert scalp.position("T4") == pytest.approx((0.8, 0))
    assert scalp.position("Fp1")[1] == pytest.approx(-scalp.position("O2")[1])
    assert scalp.position("Fp1-F7") is None
    assert len(scalp.electrodes([*TEN_TWENTY.split(), "ECG"])) == 19
    assert not scalp.electrodes([f"{bank}{n}" for bank in "CF" for n in range(1, 11)])


def test_the_head_map_is_strongest_at_the_strongest_electrode():
    names = TEN_TWENTY.split()
    picture = scalp.head_map(np.array([name == "P3" for name in names], float), names)["data"][0]
    row, column = np.unravel_index(np.nanargmax(picture["z"]), picture["z"].shape)
    assert (picture["x"][column], picture["y"][row]) == pytest.approx(
        scalp.position("P3"), abs=0.05
    )
