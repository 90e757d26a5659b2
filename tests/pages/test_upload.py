import io

import numpy as np
import openpyxl
import pytest
import soundfile

import icacore
from icacore.read import LIMITS
from icacore.write.saved_run import EXTENSION, run_bytes
from pages.shared import upload
from pages.shared.data import clip
from pages.shared.upload_parts.reading import RUN_SUFFIX

ROWS = np.random.default_rng(0).laplace(size=(200, 3)).round(4)


def table(header="t,a,b,c", name="rows.csv", encoding="utf-8"):
    lines = [header, *(",".join(map(str, [i / 100, *row])) for i, row in enumerate(ROWS))]
    return name, "\n".join(lines).encode(encoding), "text/csv"


def wav(name, gains, late=0):
    clips = np.hstack([clip("weather").data[:64_000], clip("story").data[:64_000]])
    soundfile.write(file := io.BytesIO(), clips[late:] @ np.transpose(gains), 16_000, format="wav")
    return name, file.getvalue(), "audio/wav"


@pytest.fixture
def app(open_page):
    app = open_page()
    app.segmented_control(key="origin").set_value("upload").run()
    return app


def give(app, *files):
    app.file_uploader[0].set_value(list(files))
    return app.settle()


def add(app, file):
    """As in a browser, where the files that are already listed stay."""
    uploader = app.file_uploader[0]
    uploader._files = [(old.file_id, old.name, old.getvalue(), old.type) for old in uploader.value]
    uploader.upload(*file)
    return app.settle()


def correct(app, label, value):
    app.session_state["upload-details"] = True
    app.run()
    widgets = (*app.selectbox, *app.multiselect, *app.number_input, *app.toggle)
    next(widget for widget in widgets if widget.label.startswith(label)).set_value(value)
    app.session_state["upload-details"] = True
    return app.settle().bench.data.recording


def test_the_limits_are_stated_and_one_wav_needs_nothing_more(app):
    assert LIMITS in app.words
    give(app, wav("mix.wav", [[0.6, 0.3], [0.3, 0.6]]))
    assert app.bench.data.recording.name == "mix.wav"
    assert not any((app.multiselect, app.number_input, app.warning, app.error))


def test_a_table_is_previewed_corrected_and_put_back(app):
    assert "Set aside: 't'" in give(app, table()).words
    assert correct(app, "Channels", ["c", "a"]).channel_names == ["c", "a"]
    for words in ("set aside: times", "set aside: not chosen", f"| {ROWS[0, 0]} |"):
        assert words in app.words
    recording = correct(app, "Sample rate", 512.0)
    assert (recording.sample_rate, recording.channel_names) == (512, ["c", "a"])
    recording = app.press("Undo the corrections").bench.data.recording
    assert (recording.sample_rate, recording.channel_names) == (100, ["a", "b", "c"])


def test_a_refused_correction_keeps_the_data_and_the_controls(app):
    before = give(app, table()).bench.data.recording
    assert correct(app, "Sample rate", 0.0) is before
    assert "positive number" in app.words
    assert correct(app, "Sample rate", 50.0).sample_rate == 50


def test_an_ambiguous_decimal_mark_is_asked_for(app):
    whole = np.random.default_rng(0).integers(100, 999, (100, 4))
    content = "a;b\n" + "\n".join("{},{};{},{}".format(*row) for row in whole)
    give(app, ("marks.csv", content.encode(), "text/csv"))
    assert "decimal mark" in app.error[0].value
    assert "Decimal mark" in [box.label for box in app.selectbox]
    first = correct(app, "Decimal mark", ",").data[0, 0]
    assert first == pytest.approx(whole[0, 0] + whole[0, 1] / 1000)


def test_the_encoding_is_corrected(app):
    give(app, table("t,лоб,ухо,нос", encoding="cp1251"))
    assert correct(app, "Text encoding", "cp1251").channel_names == ["лоб", "ухо", "нос"]


def test_another_sheet_withdraws_the_choice_of_channels(app):
    book = openpyxl.Workbook()
    for sheet, header in ((book.active, "abc"), (book.create_sheet("Later"), "xyz")):
        for row in (list(header), *ROWS.tolist()):
            sheet.append(row)
    book.save(file := io.BytesIO())
    give(app, ("book.xlsx", file.getvalue(), "application/octet-stream"))
    assert correct(app, "Channels", ["a", "b"]).n_channels == 2
    assert correct(app, "Sheet", "Later").channel_names == ["x", "y", "z"]


def test_orientation_is_corrected_and_many_channels_are_left_out_by_name(app):
    np.save(file := io.BytesIO(), np.random.default_rng(0).laplace(size=(20, 60)))
    give(app, ("wide.npy", file.getvalue(), "application/octet-stream"))
    assert correct(app, "Leave out", ["Channel 2"]).data.shape == (60, 19)
    assert correct(app, "Orientation", "columns").data.shape == (20, 60)


def test_microphones_added_one_by_one_join_and_are_lined_up(app):
    add(give(app, wav("left.wav", [[0.6, 0.3]])), wav("right.wav", [[0.3, 0.6]], late=8000))
    assert "right.wav 0.500 s late" in app.words
    recording = correct(app, "Line them up", True)
    assert recording.channel_names == ["left", "right"]
    assert np.corrcoef(recording.data.T)[0, 1] > 0.7


def test_a_second_recording_replaces_the_first_unless_it_is_joined(app):
    add(give(app, table()), table("t,x,y,z", "next.csv"))
    assert app.bench.data.recording.channel_names == ["x", "y", "z"]
    (join,) = [button for button in app.button if button.label.startswith("Join")]
    join.click().run()
    assert app.bench.data.recording.n_channels == 6


@pytest.mark.parametrize("name", ["run.icarun", "renamed.zip"])
def test_a_saved_run_reopens_and_outlasts_bad_uploads(app, name):
    assert RUN_SUFFIX.removeprefix(".") == EXTENSION
    saved = icacore.separate(ROWS, method="fobi", seed=7)
    result = give(app, (name, run_bytes(saved), "application/zip")).bench.result
    np.testing.assert_array_equal(result.sources, saved.sources)
    assert app.bench.settings == saved.settings
    for bad in (("cut.icarun", run_bytes(saved)[:900]), ("empty.csv", b""), ("a.csv", b"words")):
        assert give(app, (*bad, "text/plain")).bench.result is result
        assert app.error


def test_a_large_file_is_read_on_the_queue(app, monkeypatch):
    monkeypatch.setattr(upload, "DIRECT_BYTES", 100)
    assert give(app, table()).bench.data is app.session.jobs["upload"].result.data
    assert correct(app, "Channels", ["a", "b"]).n_channels == 2
