from pathlib import Path

import numpy as np
import pytest
import soundfile

from benchmarks.scenes import SPEAKERS, dry_sources, pan_matrix
from icacore import InputError, Recording, Run, Settings, separate
from icacore.fit.panned import separator
from icacore.fit.panned.separator import PannedSeparator
from icacore.fit.panned.solver import Panned
from icacore.metrics import match_sources, si_sdr
from icacore.prepare.pan import pan_angles
from icacore.prepare.plan import prepare

RATE = 16_000
CLIPS = Path(__file__).parents[3] / "sample_data" / "clips"
QUICK = {"iterations": 60, "chains": 2}


def pans(*degrees):
    return np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


STEREO = pans(15, 45, 75)


@pytest.fixture(scope="module")
def voices():
    names = ["weather", "recipe", "station", "story"]
    return np.column_stack([soundfile.read(CLIPS / f"{n}.flac", 4 * RATE)[0] for n in names])


@pytest.fixture(scope="module")
def stereo(voices):
    return Recording(voices[:, :3] @ STEREO.T, RATE)


@pytest.mark.usefixtures("real_data")
def test_three_real_talkers_are_separated_with_default_settings():
    rng = np.random.default_rng(11)
    sources, mixing = dry_sources(SPEAKERS[2:], rng), pan_matrix(3, rng)
    recording = Recording(sources @ mixing.T, RATE)
    result = separate(recording, n_sources=3)
    assert (result.model, result.converged, result.warning) == ("panned", True, None)
    assert si_sdr(result.sources, sources).mean() > 14
    order, _ = match_sources(result.sources, sources)
    assert np.abs(pan_angles(result.mixing_draws[..., order]) - pan_angles(mixing)).max() < 0.5
    assert np.allclose(result.mixing_draws.mean(axis=(0, 1)), result.mixing)
    assert np.allclose(result.sources @ result.mixing.T + result.mean, recording.data)


@pytest.mark.parametrize(
    ("mixing", "least"),
    [
        (pans(0, 45, 90), 12),
        (pans(-30, 20, 70), 12),
        (pans(10, 35, 55, 80), 9),
        (np.random.default_rng(0).normal(size=(3, 4)), 15),
    ],
    ids=["hard-panned", "anti-phase", "four in stereo", "four in three channels"],
)
def test_other_layouts(voices, mixing, least):
    sources = voices[:, : mixing.shape[1]]
    result = separate(Recording(sources @ mixing.T, RATE), n_sources=mixing.shape[1], **QUICK)
    assert si_sdr(result.sources, sources).mean() > least


def test_sparse_sources_without_a_rate_are_separated_sample_by_sample():
    rng = np.random.default_rng(0)
    sources = rng.normal(size=(5000, 3)) * np.where(rng.random((5000, 3)) < 0.15, 1, 0.01)
    result = separate(sources @ STEREO.T, n_sources=3, **QUICK)
    assert np.sort(pan_angles(result.mixing)) == pytest.approx([15, 45, 75], abs=0.5)
    assert si_sdr(result.sources, sources).mean() > 8
    assert any("Each sample was separated on its own" in note for note in result.notes)


def test_units_do_not_matter(stereo):
    plain = separate(stereo, n_sources=3, **QUICK)
    scaled = separate(Recording(stereo.data * 1e-12, RATE), n_sources=3, **QUICK)
    assert si_sdr(scaled.sources, plain.sources).min() > 40


def test_silence_an_offset_and_clipping_do_no_harm(voices, stereo):
    clipped = np.clip(stereo.data, *np.quantile(stereo.data, [0.0005, 0.9995]))
    clipped += [0.02, -0.05]
    padded = Recording(np.pad(clipped, ((0, 20 * RATE), (0, 0))), RATE)
    result = separate(padded, n_sources=3, **QUICK)
    assert np.sort(pan_angles(result.mixing)) == pytest.approx([15, 45, 75], abs=0.5)
    assert si_sdr(result.sources[: len(voices)], voices[:, :3]).mean() > 12


def test_draws_do_not_depend_on_how_steps_are_grouped(stereo):
    settings = Settings(n_sources=3, iterations=30, burn_in=10, thin=2, chains=3)
    whole, parts = (Panned(prepare(stereo, settings), settings) for _ in range(2))
    whole.advance(30)
    for n_steps in 1, 12, 17:
        parts.advance(n_steps)
        parts.view()
    assert whole.draws()[0].shape == (3, 10, 2, 3)
    assert np.array_equal(whole.draws()[0], parts.draws()[0])


def test_a_run_can_be_watched_stopped_early_and_extended(stereo):
    run = Run(stereo, Settings(n_sources=3, **QUICK))
    view = next(run.snapshots()).view
    assert view.mixing_trace.shape == (2, len(view.steps), 2, 3)
    assert view.sources.std(axis=0) == pytest.approx([1, 1, 1])
    assert not run.result().converged
    run.extend(10)
    assert [snapshot.iteration for snapshot in run.snapshots()][-1] == 70


def test_notes_name_a_spurious_source_and_ignored_settings(stereo):
    notes = " ".join(separate(stereo, n_sources=4, prior="laplace", noise=0.1, **QUICK).notes)
    assert "1 of the 4 directions" in notes
    assert "noise, prior." in notes


def test_too_many_sources_are_refused(stereo):
    with pytest.raises(InputError, match="at most 8"):
        separate(stereo, n_sources=9)


@pytest.mark.parametrize(("n_samples", "domain"), [(25, "time"), (60, "mdct")])
def test_too_little_signal_is_refused(n_samples, domain):
    signal = np.random.default_rng(0).laplace(size=(n_samples, 2))
    with pytest.raises(InputError, match="too little signal"):
        separate(signal, n_sources=3, domain=domain)


def test_blocks_join_without_a_seam(voices, stereo, monkeypatch):
    monkeypatch.setattr(separator, "BLOCK", 12)
    sources = PannedSeparator(STEREO, 1024).separate(stereo.data)
    assert np.allclose(sources @ STEREO.T, stereo.data, atol=1e-12)
    assert si_sdr(sources, voices[:, :3]).mean() > 10


@pytest.mark.parametrize("frame_length", [0, 33, 1024])
@pytest.mark.parametrize("n_samples", [1, 100])
def test_tiny_and_silent_signals_are_separated(frame_length, n_samples):
    fitted = PannedSeparator(STEREO, frame_length)
    signal = np.random.default_rng(0).normal(size=(n_samples, 2))
    assert np.allclose(fitted.separate(signal) @ STEREO.T, signal)
    assert not fitted.separate(0 * signal).any()
