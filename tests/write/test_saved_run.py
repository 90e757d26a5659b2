import dataclasses
import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import icacore
from icacore import InputError, Recording, load_run, save_run
from icacore.fit.priors import PRIORS
from icacore.read import Upload
from icacore.recording import Column
from icacore.simulate import simulate
from icacore.write.packing import pack, unpack
from icacore.write.saved_run import open_run, run_bytes

VERSION_1 = Path(__file__).with_name("version_1.icarun")


def assert_same(found, expected):
    if isinstance(expected, np.generic):
        expected = expected.item()
    assert type(found) is type(expected)
    if dataclasses.is_dataclass(expected):
        for field in dataclasses.fields(expected):
            assert_same(getattr(found, field.name), getattr(expected, field.name))
    elif isinstance(expected, list | tuple):
        for pair in zip(found, expected, strict=True):
            assert_same(*pair)
    elif isinstance(expected, np.ndarray):
        np.testing.assert_array_equal(found, expected, strict=True)
    else:
        np.testing.assert_equal(found, expected)


def rewritten(change=None, members=None):
    with zipfile.ZipFile(VERSION_1) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(files["run.json"])
    if change:
        change(manifest)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in (files | {"run.json": json.dumps(manifest)} | (members or {})).items():
            archive.writestr(name, content)
    return buffer.getvalue()


def npy(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


@settings(max_examples=20, deadline=None, derandomize=True, database=None)
@given(
    seed=st.integers(0, 2**64 - 1),
    method=st.sampled_from(["gibbs", "em", "fobi"]),
    noise=st.sampled_from([None, "learn"]),
    names=st.lists(st.text(max_size=8), min_size=3, max_size=3),
    rate=st.sampled_from([None, 0.5, 250]),
    precision=st.sampled_from([np.float32, np.float64]),
)
def test_a_run_comes_back_exactly(seed, method, noise, names, rate, precision):
    truth = simulate("laplace", 200, 3, noise=0.01, seed=seed % 1000)
    data = truth.recording.data.astype(precision)
    data[7, 1] = np.nan
    others = [Column("remark", ["=1+1"] * 200), Column("code", np.arange(200), rate, is_time=True)]
    recording = Recording(data, rate, names, metadata={"array": {"kind": np.inf}}, set_aside=others)
    options = {"iterations": 30, "chains": 2, "fit_range": (0, 1e6)}
    result = icacore.separate(recording, method, prior="sech", noise=noise, seed=seed, **options)
    assert_same(tuple(open_run(run_bytes(result, truth))), (result, truth))


@pytest.mark.parametrize("options", [{"mixing": "room"}, {"n_sources": 3}], ids=["room", "panned"])
def test_other_models_come_back_and_still_apply(options):
    path = Path(icacore.__file__).parents[1] / "sample_data" / "panned.flac"
    whole = icacore.load(path)
    recording = Recording(whole.data[16_000:48_000], whole.sample_rate)
    result = icacore.separate(recording, "em", iterations=2, frame_length=256, **options)
    reopened = load_run(run_bytes(result))
    assert_same(reopened, result)
    np.testing.assert_array_equal(reopened.reconstruct([0]), result.reconstruct([0]))


@pytest.mark.parametrize("prior", PRIORS.values())
def test_every_prior_can_be_saved(prior):
    original = prior.from_settings(icacore.Settings())
    assert unpack(json.loads(json.dumps(pack(original, "prior", None))), None) == original


def test_version_1_opens_whole():
    result, truth = open_run(VERSION_1)
    assert (result.settings.seed, result.settings.noise) == (7, "learn")
    assert (result.recording.channel_names, result.sample_rate) == (["left", "right"], 100)
    assert result.mixing_draws.shape == (*result.noise_draws.shape, 2, 2) == (2, 20, 2, 2)
    assert [prior.name for prior in result.priors] == ["laplace", "laplace"]
    assert result.diagnostics.rhat > 0
    assert icacore.amari_distance(result.unmixing, truth.mixing) < 0.2
    assert (
        np.corrcoef(result.apply(result.recording).sources[:, 0], result.sources[:, 0])[0, 1] > 0.99
    )
    assert_same(load_run(rewritten()), result)


def test_saving_overwrites_only_when_told(tmp_path):
    result, path = load_run(VERSION_1), tmp_path / "run.icarun"
    path.write_bytes(b"precious")
    with pytest.raises(InputError, match="already exists"):
        save_run(result, path)
    assert path.read_bytes() == b"precious"
    save_run(result, path, overwrite=True)
    assert_same(load_run(path), result)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: b"a,b\n1,2\n", "not a saved run"),
        (lambda: rewritten(lambda run: run.update(format="other")), "not a saved run"),
        (lambda: VERSION_1.read_bytes()[:-200], "truncated"),
        (lambda: VERSION_1.read_bytes().replace(b"left", b"lift"), "damaged"),
        (lambda: rewritten(lambda run: run.update(version=2)), "newer version"),
        (lambda: rewritten(lambda run: run["result"].update(kind="os:getcwd")), "not understand"),
        (lambda: rewritten(lambda run: run["result"]["fields"].pop("sources")), "damaged"),
        (lambda: rewritten(members={"result.sources.npy": npy(np.ones((3, 2)))}), "do not match"),
        (lambda: rewritten(members={"result.sources.npy": npy(np.array([{}]))}), "pickled"),
        (lambda: rewritten(members={"padding": bytes(70 * 2**20)}), "the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        load_run(content())


def test_a_saved_run_is_not_mistaken_for_a_recording():
    with pytest.raises(InputError, match="It is a saved run"):
        icacore.load(Upload("run.npz", VERSION_1.read_bytes()))
