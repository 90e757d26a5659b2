from pathlib import Path

import numpy as np
import pytest

import icacore
from benchmarks.scenes import live_scene
from icacore.fit.room.solver import FRAME_TRACE, OVERLAP_TRACE
from icacore.metrics import match_sources, si_sdr

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def separate(mixture, rate=4000, **options):
    return icacore.separate(icacore.Recording(mixture, sample_rate=rate), mixing="room", **options)


def finish(run):
    return list(run.snapshots())[-1]


@pytest.fixture(scope="module")
def scene(small_room):
    return small_room()


@pytest.fixture(scope="module")
def result(scene):
    return separate(scene.mixture)


def test_a_room_is_separated_and_described(scene, result):
    assert si_sdr(result.sources, scene.truth).min() > 15
    assert result.converged
    assert result.mixing_draws is None
    notes = " ".join(result.notes)
    assert "point estimate" in notes
    assert f"Frames of {result.separator.frame_length:,} samples" in notes


def test_images_are_the_sources_at_every_microphone(scene, result):
    order, _ = match_sources(result.sources, scene.truth)
    for truth, index in zip(scene.images, order, strict=True):
        assert ((result.image(index) - truth).var(axis=0) < 0.05 * truth.var(axis=0)).all()
    left = result.reconstruct(exclude=[0, 1]).std(axis=0) / scene.mixture.std(axis=0)
    assert left[0] < 1e-6
    assert left[1] < 0.1


@pytest.mark.parametrize(("n_sources", "n_channels"), [(3, 3), (2, 8), (1, 2)])
def test_other_numbers_of_sources_and_microphones(small_room, n_sources, n_channels):
    scene = small_room(n_sources, n_channels)
    result = separate(scene.mixture, n_sources=n_sources, reference_channel=1)
    assert si_sdr(result.sources, scene.images[:, :, 1].T).min() > 10
    assert result.image(0).shape == scene.mixture.shape


def test_a_duplicated_microphone_does_no_harm(scene):
    assert si_sdr(separate(scene.mixture[:, [0, 0, 1]]).sources, scene.truth).min() > 15


def test_units_do_not_matter(scene, result):
    rescaled = separate(scene.mixture * [2.0**-70, 2.0**70])
    np.testing.assert_allclose(rescaled.sources, result.sources, atol=1e-6)


def test_the_answer_does_not_depend_on_the_cores_or_on_being_watched(scene, result, monkeypatch):
    monkeypatch.setattr("icacore.fit.room.demixing.core_count", lambda: 5)
    run = icacore.Run(result.recording, result.settings)
    for snapshot in run.snapshots():
        if snapshot.iteration % 50 == 1:
            assert np.isfinite(run.result().sources).all()
    np.testing.assert_array_equal(run.result().sources, result.sources)


def test_a_run_is_live_and_can_be_extended(scene, result):
    run = icacore.Run(result.recording, result.settings)
    assert run.snapshot().view.traces[OVERLAP_TRACE].shape == (1, 1)
    assert not run.result().converged
    assert "was stopped" in " ".join(run.result().notes)
    last = finish(run)
    overlaps = last.view.traces[OVERLAP_TRACE][0]
    assert overlaps[-1] < overlaps[0] - 1
    assert len(set(last.view.traces[FRAME_TRACE][0])) > 2
    run.extend(7)
    assert finish(run).iteration == last.iteration + 7
    assert si_sdr(run.result().sources, scene.truth).min() > 15


@pytest.mark.parametrize(
    ("asked", "used", "words"),
    [(32, 32, "as set"), (302, 300, "in place of 302"), (8192, 2000, "in place of 8,192")],
)
def test_a_set_frame_length_is_used_or_explained(scene, asked, used, words):
    result = separate(scene.mixture, frame_length=asked)
    assert result.separator.frame_length == used
    assert words in " ".join(result.notes)


@pytest.mark.parametrize("options", [{"room_bases": 0}, {"iterations": 80}, {"gain": 2}])
def test_other_settings_separate_too(scene, options):
    result = separate(scene.mixture, **options)
    assert si_sdr(result.sources, scene.truth).min() > 12
    assert result.iterations <= options.get("iterations", 300)
    assert ("model, method and prior: gain" in " ".join(result.notes)) == ("gain" in options)


def test_silence_and_clipping_leave_the_filters_sound(scene):
    limit = np.quantile(np.abs(scene.mixture), 0.995)
    damaged = np.pad(np.clip(scene.mixture, -limit, limit), ((20_000, 20_000), (0, 0)))
    clean = separate(damaged).apply(icacore.Recording(scene.mixture, sample_rate=4000))
    assert si_sdr(clean.sources, scene.truth).min() > 15


@pytest.mark.parametrize("kind", ["tones", "one source", "clicks", "shortest", "no rate"])
def test_signals_that_leave_frequencies_empty_give_finite_sources(scene, kind):
    time = np.arange(8000)[:, None]
    mixture = {
        "tones": np.sin(np.pi / 8 * time + [0, 1]) + np.sin(np.pi / 4 * time + [0, -1]),
        "one source": scene.images[0],
        "clicks": 1.0 * (time % 1000 == [0, 3]) + (time % 700 == [5, 0]),
        "shortest": scene.mixture[:512],
        "no rate": scene.mixture,
    }[kind]
    result = separate(mixture, None if kind == "no rate" else 4000)
    assert np.isfinite(result.sources).all()
    left = result.reconstruct(exclude=[0, 1])[:, 0]
    assert left.std() < 1e-2 * mixture[:, 0].std()


def test_unusable_input_is_refused_with_a_remedy(scene):
    with pytest.raises(icacore.InputError, match="numbered 0 to 1"):
        separate(scene.mixture, reference_channel=2)
    with pytest.raises(icacore.InputError, match="too few to learn a room"):
        separate(scene.mixture[:300])
    with pytest.raises(icacore.InputError, match="Set reference_channel to another"):
        separate(np.pad(scene.mixture, ((0, 0), (1, 0))))


def test_the_sample_room_with_default_settings():
    folder = Path(__file__).parents[3] / "sample_data"
    result = icacore.separate(icacore.load(folder / "room.flac"))
    assert result.model == "room"
    assert si_sdr(result.sources, icacore.load(folder / "room_sources.flac").data).min() > 10


def test_the_live_recording_with_default_settings(real_data):
    scene = live_scene()
    result = icacore.separate(icacore.Recording(scene.mixture, sample_rate=scene.sample_rate))
    assert result.model == "room"
    assert si_sdr(result.sources, scene.truth).mean() > 15
