from dataclasses import replace

import numpy as np
import pytest

import icacore
from icacore.fit.priors import PRIORS
from icacore.fit.priors.mixture import Mixture
from icacore.metrics import correlations
from icacore.prepare.mdct import inverse_mdct
from icacore.settings import GAIN_RANGE, Settings
from icacore.simulate import Mixture as Truth
from icacore.simulate import simulate
from pages.shared.data import Data, sample
from pages.shared.excerpt import Excerpt
from pages.tune_parts import controls, follower, preview
from pages.tune_parts.preview import Previewer
from pages.tune_parts.shrinkage import shrink


def simulated(family="laplace", noise=0.01, n_samples=2000):
    truth = simulate(family, n_samples, 3, noise=noise, seed=1)
    return Data(truth.recording, truth, "sample")


def finish(steps):
    while True:
        try:
            next(steps)
        except StopIteration as stop:
            return stop.value


@pytest.fixture
def open_lab(open_page, monkeypatch):
    def opened(data, *, sampler=False, **options):
        monkeypatch.setattr(follower, "REST_SECONDS", np.inf)
        app = open_page("tune")
        app.bench.data = data
        app.bench.settings = Settings(**{"iterations": 60, "chains": 2} | data.suggested | options)
        if sampler:
            monkeypatch.setattr(follower, "REST_SECONDS", 0.0)
        return app.settle()

    return opened


def lab_of(app):
    return app.session.values["lab"]


def slide(app, name, value):
    app.select_slider(key=f"tune-{name}-value").set_value(value)
    return app.settle()


def test_the_gain_slider_spans_the_range_at_equal_ratios():
    assert (controls.GAINS[0], controls.GAINS[-1]) == GAIN_RANGE
    assert 1.0 in controls.GAINS
    np.testing.assert_allclose(np.diff(np.log10(controls.GAINS)), 0.05, atol=0.025)


def test_a_warm_preview_is_what_em_finds_from_cold_and_keeps_the_order_of_its_sources():
    data = simulated()
    previewer = Previewer(data)
    before, after = (
        previewer.render(finish(previewer.refit(Settings(prior="gain", gain=gain))))
        for gain in (0.3, 8.0)
    )
    cold = icacore.separate(data.recording, "em", prior="gain", gain=8.0)
    assert np.abs(correlations(after.sources, cold.sources)).max(axis=1).min() > 0.99999
    assert np.diagonal(correlations(before.sources, after.sources)).min() > 0.99
    assert np.abs(before.sources - after.sources).max() > 0.01


def test_a_job_that_was_overtaken_does_not_change_the_answer_of_the_next():
    previewer = Previewer(simulated())
    wanted = previewer.refit(Settings(prior="gain", gain=5.0))
    next(wanted)
    finish(previewer.refit(Settings(prior="student", degrees_of_freedom=1.0)))
    assert {prior.label for prior in finish(wanted).priors} == {"Gain β = 5"}


def test_shrinkage_under_a_gaussian_prior_is_wieners():
    gaussian = Mixture((1.0, 1.0, 0.0, 1.0))
    observed = np.linspace(-4, 4, 30)
    np.testing.assert_allclose(shrink(observed, gaussian, 0.3), 0.7 * observed, atol=1e-6)


@pytest.mark.parametrize("domain", ["time", "mdct"])
def test_the_true_noise_level_improves_the_preview_of_sparse_sources(domain):
    rng = np.random.default_rng(0)
    sources = rng.standard_t(2.5, (8192, 2))
    if domain == "mdct":
        sources = inverse_mdct(sources.reshape(-1, 256, 2), 8192)
    mixing = np.array([[1.0, 0.4], [-0.3, 1.0]])
    recording = icacore.Recording(sources @ mixing.T + rng.standard_normal(sources.shape))
    previewer = Previewer(Data(recording, Truth(recording, sources, mixing, 1.0, ["a", "b"])))
    plain = Settings(prior="student", domain=domain)
    without, given = (
        previewer.render(finish(previewer.refit(replace(plain, noise=noise)))).si_sdr
        for noise in (None, 1.0)
    )
    assert given > without + 0.2


def test_a_long_recording_is_heard_where_it_is_lively():
    signal = 1e-3 * np.random.default_rng(0).standard_normal((8000 * 40, 2))
    signal[8000 * 20 : 8000 * 33] *= 100
    signal[8000] = 50
    excerpt = Excerpt.of(Data(icacore.Recording(signal, 8000)))
    assert 19.4 <= excerpt.rows.start / 8000 <= 21.6
    assert [track.seconds for track in excerpt.mixture] == [12, 12]
    assert "longer recording" in excerpt.note


def test_the_sampler_goes_on_from_its_state_and_pools_no_draws(open_lab):
    app = open_lab(simulated(), sampler=True)
    run = app.session.jobs["tune"].tag[1]
    first = run.result
    slide(app, "gain", 10.0)
    assert app.session.jobs["tune"].tag[1] is run
    assert run.live.snapshot.changes == ((60, "gain 10"),)
    assert run.result.iterations == 120
    assert run.result.mixing_draws.shape == first.mixing_draws.shape
    assert "**Its result** &nbsp; Gain family, β = 10" in app.words
    assert "**Instant preview** &nbsp; Gain family, β = 10" in app.words

    app.button_group(key="tune-noise-mode").set_value("learn")
    assert "Noise σ, learned" in [metric.label for metric in app.settle().metric]


def test_every_prior_can_be_previewed_and_an_improper_one_is_not_sampled(open_lab):
    app = open_lab(simulated())
    for name, family in PRIORS.items():
        app.selectbox(key="tune-prior-value").set_value(name)
        fit, rendering = lab_of(app.settle()).shown
        assert type(fit.priors[0]) is family
        assert rendering.si_sdr > 10
        assert ("no posterior to sample" in app.words) == (name == "jeffreys")
    fit, _ = lab_of(slide(app, "mixture_components", 2)).shown
    assert fit.priors[0].parameters[0] == 2


def test_a_pin_stays_while_the_settings_move_and_the_sweep_is_adopted(open_lab):
    app = open_lab(simulated("sech", n_samples=5000))
    slide(app, "gain", 50.0).press("Pin").press("Sweep the gain").settle()
    (adopt,) = [button.label for button in app.button if button.label.startswith("Adopt")]
    lab = lab_of(app.press(adopt).settle())
    assert 0.5 < lab.shown[0].settings.gain < 2
    assert app.select_slider(key="tune-gain-value").value == lab.settings.gain
    assert lab.pinned[0].settings.gain == 50
    (likelihood,) = [metric for metric in app.metric if metric.label == "Log-likelihood"]
    assert likelihood.delta.startswith("+")
    assert lab_of(app.press("Unpin")).pinned is None


def test_settings_come_from_separate_and_go_back(open_lab):
    app = open_lab(simulated(), prior="gain", gain=1.37, noise=0.0123, method="fastica")
    assert "β = 1.37, σ = 0.0123" in app.words
    slide(app, "gain", 4.0).press("Use in Separate").settle()
    used = app.bench.result.settings
    assert (used.method, used.prior, used.gain, used.noise) == ("gibbs", "gain", 4.0, 0.0123)


@pytest.mark.parametrize("name", ["room", "panned"])
def test_other_models_are_explained_and_offer_a_way_forward(open_lab, name):
    app = open_lab(sample(name))
    assert "no prior to tune" in app.words
    assert not app.select_slider
    app.press("Fit an instant mix anyway").settle()
    assert lab_of(app).shown[1].si_sdr < 10
    assert app.bench.settings.mixing == "auto"
    app.press("Undo").settle().press("Tune on the cocktail party sample").settle()
    assert lab_of(app).shown[1].si_sdr > 30


def test_data_that_cannot_be_fitted_gets_a_sentence(open_lab):
    twins = np.random.default_rng(0).laplace(size=(500, 1)).repeat(2, axis=1)
    app = open_lab(Data(icacore.Recording(twins), origin="sample"))
    assert len(app.error) == 1
    assert "unexpectedly" not in app.words


def test_a_single_source_and_a_blind_recording_are_scored_on_what_there_is(open_lab):
    blind = Data(simulated().recording, origin="sample")
    app = open_lab(blind, sampler=True, n_sources=1, noise=0.5)
    assert app.metric[0].label == "Log-likelihood"
    assert "Its result" in app.press("Pin").press("Sweep the gain").settle().words
    assert not app.error


def test_a_costly_fit_is_cut_short_says_so_and_can_be_finished(open_lab, monkeypatch):
    monkeypatch.setattr(preview, "_WORK", 0)
    monkeypatch.setattr(preview, "_FEWEST_STEPS", 1)
    app = open_lab(simulated(), start="random")
    assert "before it had settled" in app.words
    rough, _ = lab_of(app).shown
    settled, _ = lab_of(app.press("Let it finish").settle()).shown
    assert settled.finished
    assert settled.log_likelihood > rough.log_likelihood
    assert "before it had settled" not in app.words
