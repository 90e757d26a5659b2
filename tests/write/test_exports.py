import csv
import datetime
import io
import zipfile
from pathlib import Path

import edfio
import numpy as np
import pyedflib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from icacore import InputError, Recording, load_run
from icacore.read import Upload, load, preview
from icacore.write import cleaned_file, csv_bytes, draws_bytes, tracks_zip

DATA = np.random.default_rng(0).laplace(size=(200, 3))
NAMES = [
    "=1+1",
    "<b>x</b>",
    "[a](b)",
    "../x",
    "@a",
    "-b",
    "a,b",
    'a"b',
    "a;b",
    "#c",
    "7",
    "'=",
    "é",
    "NA",
]


def reread(export):
    return load(Upload(export.name, export.content))


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    names=st.lists(st.sampled_from(NAMES), min_size=3, max_size=3, unique=True),
    rate=st.sampled_from([None, 0.5, 360, 44_100]),
    scale=st.sampled_from([1e-15, 1, 1e12]),
)
def test_csv_reads_back_exactly_and_holds_no_formula(names, rate, scale):
    content = csv_bytes(DATA[:20] * scale, names, rate)
    recording = load(Upload("x.csv", content))
    np.testing.assert_array_equal(recording.data, DATA[:20] * scale)
    assert (recording.channel_names, recording.sample_rate) == (names, rate)
    header = next(csv.reader(io.StringIO(content.decode("utf-8-sig"))))
    assert not any(cell.startswith(("=", "+", "-", "@")) for cell in header)


def test_draws_are_a_row_each():
    result = load_run(Path(__file__).with_name("version_1.icarun"))
    rows = list(csv.DictReader(io.StringIO(draws_bytes(result).decode())))
    assert (len(rows), rows[23][".chain"], rows[23][".iteration"]) == (40, "2", "4")
    assert float(rows[23]["mixing[2,1]"]) == result.mixing_draws[1, 3, 1, 0]
    assert float(rows[23]["noise"]) == result.noise_draws[1, 3]


def test_a_zip_is_flat_and_loses_no_track():
    content = tracks_zip({"../x": DATA[:, 0], "x": DATA[:, 1], "X": DATA[:, 2]}, 8000, "flac")
    assert zipfile.ZipFile(io.BytesIO(content)).namelist() == ["x.flac", "x (2).flac", "X (3).flac"]


def test_a_cleaned_table_keeps_its_other_columns_in_place():
    rows = [f"{4 * n + 100},{a},=say,{b},{n // 100}\n" for n, (a, b, _) in enumerate(DATA)]
    recording = load(
        Upload("../=x.csv", ("t,a,remark,b,trigger\nms,mV,,mV,\n" + "".join(rows)).encode())
    )
    export = cleaned_file(recording, recording.data / 2)
    assert (export.name, export.mime) == ("x_cleaned.csv", "text/csv")
    assert export.content.decode().splitlines()[:2] == [
        "t (ms),a (mV),remark,b (mV),trigger",
        f"100,{DATA[0, 0] / 2},'=say,{DATA[0, 1] / 2},0",
    ]
    assert (reread(export).sample_rate, reread(export).units) == (250, ["mV", "mV"])


@pytest.mark.parametrize("scale", [1e-6, 0.1, 100])
def test_cleaned_audio_keeps_its_level_and_is_never_clipped(scale):
    export = cleaned_file(Recording(DATA, 8000), DATA * scale)
    np.testing.assert_allclose(reread(export).data, DATA * scale, atol=2e-6 * scale)


@pytest.mark.parametrize(
    ("file", "signal"), [(edfio.Edf, edfio.EdfSignal), (edfio.Bdf, edfio.BdfSignal)]
)
@pytest.mark.parametrize("gain", [0.5, 40])
def test_cleaned_edf_keeps_header_triggers_and_annotations(file, signal, gain, tmp_path):
    signals = [signal(DATA[:, n], 100, label="EEG", physical_dimension="uV") for n in range(2)]
    signals.insert(1, signal(np.arange(200.0) // 50, 100, label="Status"))
    signals.append(signal(DATA[:20, 2], 10, label="Breath"))
    original = file(
        signals,
        recording=edfio.Recording(startdate=datetime.date(2024, 3, 1)),
        starttime=datetime.time(9, 30),
        annotations=[edfio.EdfAnnotation(0.5, 1, "Augen geöffnet")],
    )
    recording = load(Upload("x", original.to_bytes()))
    export = cleaned_file(recording, recording.data * gain)
    (path := tmp_path / export.name).write_bytes(export.content)
    assert export.extension == file.__name__.lower()
    with pyedflib.EdfReader(str(path)) as reader:
        assert reader.getSignalLabels() == ["EEG", "Status", "EEG", "Breath"]
        assert reader.getPhysicalDimension(2) == "uV"
        assert reader.getStartdatetime() == datetime.datetime(2024, 3, 1, 9, 30)
        assert list(reader.readAnnotations()[2]) == ["Augen geöffnet"]
        np.testing.assert_allclose(
            reader.readSignal(2), recording.data[:, 1] * gain, atol=3e-4 * gain
        )
        for index in (1, 3):
            np.testing.assert_array_equal(
                reader.readSignal(index, digital=True), signals[index].digital
            )


def test_real_edf_survives_being_written_back(real_data):
    paths = [*real_data.glob("formats/edf/*.?df"), *real_data.glob("eeg/*.edf")]
    assert paths
    for path in paths:
        before = preview(path)
        export = cleaned_file(before.recording, before.recording.data)
        after = preview(Upload(export.name, export.content))
        assert export.extension == path.suffix[1:]
        old_header, new_header = (
            p.recording.metadata["edf"] | {"signals": []} for p in (before, after)
        )
        assert new_header == old_header
        for old, new in zip(before.columns, after.columns, strict=True):
            assert (new.name, new.unit, new.sample_rate) == (old.name, old.unit, old.sample_rate)
            np.testing.assert_array_equal(new.values, old.values)


def test_what_edf_cannot_hold_falls_back_to_csv_and_says_so():
    export = cleaned_file(Recording(DATA[:133], 100, kind="edf"), DATA[:133])
    assert (export.extension, len(export.notes)) == ("csv", 1)
    np.testing.assert_array_equal(reread(export).data, DATA[:133])


def test_data_of_another_shape_is_refused():
    with pytest.raises(InputError, match="recording's shape"):
        cleaned_file(Recording(DATA), DATA.T)
