import io
import subprocess
import sys
import tomllib

import numpy as np
import pytest
import soundfile

from icacore.metrics import source_correlations
from icacore.read import MAX_FILE_BYTES
from icacore.settings import Settings
from pages.shared.data import clip
from pages.shared.frame import ROOT

BRIEF = {"iterations": 40, "chains": 2, "max_samples": 2000}


def wav(name, samples, rate=16_000):
    soundfile.write(file := io.BytesIO(), samples, rate, format="wav")
    return name, file.getvalue(), "audio/wav"


def two_clips(mixing=((0.6, 0.3), (0.3, 0.6))):
    return np.hstack([clip("weather").data, clip("melody").data])[:32_000] @ np.array(mixing).T


def turn_to(app, origin):
    assert not app.segmented_control(key="origin").set_value(origin).run().exception
    return app


def upload(app, *files):
    turn_to(app, "upload").file_uploader[0].set_value(list(files)).run()
    assert not app.exception
    return app


def choose(app, key, value):
    widget = next(w for w in (*app.selectbox, *app.number_input, *app.toggle) if w.key == key)
    assert not widget.set_value(value).run().exception
    return app


def separate(app, **options):
    app.bench.settings = Settings(**app.bench.settings.changed() | BRIEF | options)
    return app.press("Separate").settle()


def settings_shown(app):
    keys = [widget.key or "" for widget in (*app.selectbox, *app.number_input)]
    return {key.removeprefix("setting-") for key in keys if key.startswith("setting-")}


def metrics(app):
    return {metric.label: metric.value for metric in app.metric}


@pytest.fixture
def simulated(open_page):
    return turn_to(open_page(), "simulation")


def test_it_opens_on_the_cocktail_party_with_one_button(open_page):
    app = open_page()
    assert "Cocktail party" in app.words
    assert [(button.label, button.proto.type) for button in app.button] == [("Separate", "primary")]


def test_the_first_screen_imports_nothing_slow():
    script = (
        "import sys\n"
        "from streamlit.testing.v1 import AppTest\n"
        "from pages.shared import warm_up\n"
        "warm_up.start = lambda delay=0: None\n"
        f"app = AppTest.from_file({str(ROOT / 'app.py')!r}, default_timeout=120)\n"
        "assert not app.run().exception\n"
        "print(*{'numba', 'scipy', 'pandas', 'sklearn', 'pyarrow'} & sys.modules.keys())\n"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stdout.strip()) == (0, ""), done.stderr


def test_the_server_is_private_and_takes_the_largest_file_that_can_be_read():
    config = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text())
    assert config["server"]["address"] == "127.0.0.1"
    assert config["server"]["maxUploadSize"] * 2**20 == MAX_FILE_BYTES
    assert not config["server"]["showEmailPrompt"]
    assert not config["browser"]["gatherUsageStats"]


def test_the_sample_is_separated_scored_and_explained(open_page):
    app = separate(open_page())
    assert float(metrics(app)["Quality (mean SI-SDR)"].removesuffix(" dB")) > 30
    for words in ("Found 3 sources", "Prior chosen", "Station announcement"):
        assert words in app.words
    expected = {
        "Close-up": "credible band",
        "Mixing matrix": "90% credible",
        "Save and reuse": "Python",
    }
    for tab, words in expected.items():
        app.session_state["detail"] = tab
        assert words in app.settle().words
    assert "iterations=40" in app.code[0].value


def test_the_teachers_waves_separate_by_default(simulated):
    bench = simulated.press("Separate").settle().bench
    assert source_correlations(bench.result.sources, bench.data.truth.sources).min() > 0.98
    assert "Sources as CSV" in [button.proto.label for button in simulated.get("download_button")]


def test_a_result_belongs_to_its_data_and_comes_back_with_it(simulated):
    result = separate(simulated).bench.result
    assert "Found" not in turn_to(simulated, "sample").words
    assert turn_to(simulated, "simulation").bench.result is result
    assert choose(simulated, "simulate-seed", 5).bench.result is None
    assert "Found" not in simulated.words


def test_sessions_share_nothing(simulated, open_page):
    separate(simulated, seed=7)
    other = open_page()
    assert (other.bench.result, other.bench.settings, other.session.jobs) == (None, Settings(), {})


def test_a_run_is_paused_resumed_stopped_and_continued(simulated):
    simulated.bench.settings = Settings(iterations=200_000, chains=1)
    job = simulated.press("Separate").session.jobs["separate"]
    assert simulated.press("Separate").session.jobs["separate"] is job
    while job.progress is None:
        assert not job.wait(0.05)
    assert "Paused" in simulated.press("Pause").get("progress")[0].proto.text
    stopped = simulated.press("Resume").press("Stop").settle().bench.result
    assert 0 < stopped.iterations < 200_000
    assert "Stopped after" in simulated.words
    simulated.press("Run longer")
    while job.progress.snapshot.iteration <= stopped.iterations:
        assert not job.wait(0.05)
    turn_to(simulated, "sample")
    assert job.status == "cancelled"


def test_a_finished_run_goes_on_for_longer(simulated):
    assert separate(simulated).press("Run longer").settle().bench.result.iterations == 140


def test_a_failed_run_leaves_the_last_result(simulated):
    result = separate(simulated).bench.result
    separate(simulated, fit_range=(0, 3))
    assert "Choose a longer range" in simulated.error[0].value
    assert simulated.bench.result is result
    assert "settings have changed" in simulated.words


def test_settings_that_do_not_apply_are_hidden(open_page):
    app = choose(choose(open_page(), "show-settings", True), "advanced", True)
    assert {"prior", "noise-mode", "chains"} <= settings_shown(app)
    assert not {"gain", "room_bases"} & settings_shown(app)
    assert "gain" in settings_shown(choose(app, "setting-prior", "gain"))
    assert choose(app, "setting-gain", 4.0).bench.settings == Settings(prior="gain", gain=4)
    room = settings_shown(choose(app, "setting-mixing", "room"))
    assert "room_bases" in room
    assert not {"prior", "noise-mode", "chains"} & room
    assert app.bench.settings == Settings(mixing="room")
    peer = settings_shown(choose(app, "setting-method", "fastica"))
    assert not {"prior", "mixing", "chains"} & peer
    assert app.press("Reset to the defaults").bench.settings == Settings()


def test_impossible_settings_are_explained_and_not_kept(open_page):
    app = choose(choose(open_page(), "show-settings", True), "advanced", True)
    choose(choose(app, "setting-iterations", 100), "setting-burn_in", 200)
    assert "leaves nothing" in app.words
    assert app.bench.settings == Settings(iterations=100)


def test_stereo_with_three_directions_offers_three_sources(open_page):
    app = choose(open_page(), "sample", "panned")
    separate(app, n_sources=None).press("Separate as 3 sources").settle()
    assert (app.bench.result.n_sources, metrics(app)["Mixing model"]) == (3, "Panned")
    assert "Where the sound comes from" in app.words


def test_an_upload_has_a_blind_score_and_survives_a_bad_one(open_page):
    app = separate(upload(open_page(), wav("mix.wav", two_clips())))
    assert "Dependence left" in metrics(app)
    assert "Quality (mean SI-SDR)" not in metrics(app)
    result = app.bench.result
    for bad in (("a.wav", b"RIFF and no more", "audio/wav"), wav("b.wav", np.zeros((9000, 2)))):
        assert upload(app, bad).bench.result is result
        assert app.error or app.warning


def test_a_fit_is_applied_to_another_recording(open_page):
    app = separate(upload(open_page(), wav("mix.wav", two_clips())))
    app.session_state["detail"] = "Save and reuse"
    app.run().file_uploader[-1].set_value([wav("later.wav", two_clips()[::-1])])
    app.session_state["detail"] = "Save and reuse"
    app.run().session.jobs["apply"].wait(60)
    _, applied = app.session.jobs["apply"].result
    np.testing.assert_allclose(applied.sources[::-1], app.bench.result.sources, atol=1e-6)


@pytest.mark.parametrize("gains", [[1], [1, 0.5]])
def test_mono_is_explained_and_taken_to_the_mixer(open_page, gains):
    app = upload(open_page(), wav("solo.wav", clip("story").data * gains))
    assert "two or more microphones" in app.warning[0].value
    assert app.bench.data.origin == "sample"
    truth = app.press("Mix it with other clips").bench.data.truth
    assert truth.source_names == ["solo.wav", "Weather forecast"]


def test_the_mixer_mixes_own_clips_by_the_chosen_matrix(open_page):
    app = turn_to(open_page(), "mixer")
    own = [wav("a.wav", clip("story").data), wav("b.wav", clip("drums").data, rate=32_000)]
    app.file_uploader[0].set_value(own).run()
    data = choose(app, "mixer-2-2-0-1", -0.25).bench.data
    assert (data.truth.source_names, data.recording.sample_rate) == (["a.wav", "b.wav"], 16_000)
    np.testing.assert_allclose(data.recording.data, data.truth.sources @ [[1, 0.6], [-0.25, 1]])
