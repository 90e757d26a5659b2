import doctest
from dataclasses import replace

import numpy as np
import pytest
import soundfile

import icacore
from icacore import InputError, Recording, Run, Settings, metrics, pipeline
from icacore.fit.priors import polya_gamma
from icacore.simulate import simulate
from icacore.summarise.live import amari_trace

TRUTH = simulate("laplace", 1000, 3, noise=0.01, seed=0)


@pytest.mark.parametrize("start", ["estimate", "random"])
def test_draws_depend_on_the_seed_and_not_on_the_pace_or_the_cores(start, monkeypatch):
    options = {"iterations": 120, "start": start, "chains": 3}
    usual = icacore.separate(TRUTH.recording, **options)
    assert not np.allclose(
        icacore.separate(TRUTH.recording, seed=1, **options).mixing, usual.mixing
    )
    monkeypatch.setattr(pipeline, "SNAPSHOT_SECONDS", 0.0)
    monkeypatch.setattr("icacore.threads.core_count", lambda: 1)
    run = Run(TRUTH.recording, Settings(**options))
    for snapshot in run.snapshots():
        if snapshot.iteration in (5, 100):
            run.result()
    np.testing.assert_array_equal(run.result().mixing_draws, usual.mixing_draws)


def test_a_run_stops_by_itself_and_can_be_extended():
    run = Run(TRUTH.recording)
    snapshots = list(run.snapshots())
    first = run.result()
    assert first.converged
    assert first.iterations < 2000
    assert [snapshots[0].phase, snapshots[-1].phase] == ["warm-up", "done"]
    assert [s.progress for s in snapshots] == sorted(s.progress for s in snapshots)
    run.extend(50)
    assert list(run.snapshots())[-1].iteration == first.iterations + 50
    assert run.result().mixing_draws.shape[1] == first.mixing_draws.shape[1] + 50


def test_a_run_stopped_in_warm_up_has_an_honest_result():
    run = Run(TRUTH.recording)
    run.step()
    result = run.result()
    assert not result.converged
    assert result.notes[0].startswith("Not converged")
    assert np.isfinite(result.sources).all()


def test_the_live_view_matches_the_result():
    run = Run(TRUTH.recording, Settings(iterations=200))
    view = list(run.snapshots())[-1].view
    result = run.result()
    np.testing.assert_allclose(
        view.mixing_trace[:, -50:].mean(axis=(0, 1)), result.mixing, atol=0.03
    )
    assert (metrics.correlations(view.sources, result.sources).diagonal() > 0.98).all()
    last = metrics.amari_distance(np.linalg.inv(view.mixing_trace[0, -1]), TRUTH.unit_mixing)
    assert amari_trace(view, TRUTH.unit_mixing)[0, -1] == pytest.approx(last)
    assert 0 < amari_trace(view, None)[:, -50:].mean() < 0.3


def test_retuning_goes_on_from_the_state_and_never_pools_two_posteriors():
    settings = Settings(prior="gain", iterations=200, burn_in=50)
    run = Run(TRUTH.recording, settings)
    list(run.snapshots())
    run.retune(replace(settings, gain=8.0, noise=0.2))
    assert run.result().noise == pytest.approx(0.2)
    snapshot = list(run.snapshots())[-1]
    assert snapshot.changes == ((200, "gain 8, noise 0.2"),)
    assert (snapshot.burn_in, snapshot.iteration) == (250, 400)
    assert amari_trace(snapshot.view, TRUTH.unit_mixing).max() < 0.6
    result = run.result()
    assert result.mixing_draws.shape[1] == 150
    assert result.noise == pytest.approx(0.2)
    assert result.priors[0].parameters == (8.0,)
    with pytest.raises(InputError, match="chains cannot change"):
        run.retune(replace(run.settings, chains=2))
    with pytest.raises(InputError, match="improper"):
        run.retune(replace(run.settings, prior="jeffreys"))
    assert run.result().mixing_draws.shape[1] == 150


def test_a_long_recording_is_fitted_on_a_subset_and_unmixed_in_full():
    truth = simulate("laplace", 50_000, 2, noise=0.0, seed=0)
    result = icacore.separate(truth.recording, max_samples=3000, iterations=40)
    assert metrics.source_recovery_correlation(result.sources, truth.sources) > 0.999
    assert any("random subset of 3,000 of the 50,000" in note for note in result.notes)


def test_ignored_options_are_named():
    result = icacore.separate(TRUTH.recording, gain=3, iterations=10)
    assert any(note.startswith("Ignored") and "gain" in note for note in result.notes)


def test_noise_like_audio_stays_in_the_time_domain():
    truth = simulate("laplace", 16_000, 2, noise=0.0, seed=0)
    result = icacore.separate(Recording(truth.recording.data, 16_000), iterations=40)
    assert (result.model, result.domain) == ("instant", "time")
    assert metrics.source_recovery_correlation(result.sources, truth.sources) > 0.999


@pytest.mark.parametrize("damage", ["none", "silence", "clipping"])
def test_real_speech_separates_on_its_mdct(real_data, damage):
    files = sorted((real_data / "speech").glob("*.flac"))[:3]
    sources = np.column_stack([soundfile.read(file)[0][:150_000] for file in files])
    clean = sources @ np.array([[1, 0.6, 0.4], [0.5, 1, 0.6], [0.3, 0.5, 1]])
    limit = np.quantile(np.abs(clean), 0.9995)
    data = {
        "none": clean,
        "silence": np.insert(clean, 70_000, np.zeros((300_000, 3)), axis=0),
        "clipping": np.clip(clean, -limit, limit),
    }[damage]
    result = icacore.separate(Recording(data, 16_000), iterations=60, chains=2)
    assert (result.model, result.domain, result.warning) == ("instant", "mdct", None)
    assert metrics.si_sdr(clean @ result.unmixing.T, sources).min() > 45


@pytest.mark.parametrize("module", [pipeline, metrics, polya_gamma])
def test_the_examples_in_docstrings_hold(module):
    outcome = doctest.testmod(module)
    assert outcome.attempted > 0
    assert outcome.failed == 0
