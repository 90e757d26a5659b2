import datetime
import io
import subprocess
import sys
import warnings
import zipfile

import av
import numpy as np
import openpyxl
import pyedflib
import pytest
import scipy.io
import soundfile
from scipy.io import wavfile

from icacore import InputError
from icacore.read import Upload, load, preview

DATA = np.random.default_rng(0).laplace(size=(200, 3))
TONES = 0.3 * np.sin(2 * np.pi * np.arange(96_000)[:, None] * [440, 660] / 48_000)


def saved(save, *arguments, **options):
    buffer = io.BytesIO()
    save(buffer, *arguments, **options)
    return buffer.getvalue()


def encoded(container, codec, with_video=False, **options):
    buffer = io.BytesIO()
    with av.open(buffer, "w", container, options) as output:
        sound = output.add_stream(codec, 48_000, layout="stereo") if codec else None
        if with_video:
            video = output.add_stream("mpeg4", 1, width=16, height=16)
            output.mux(video.encode(av.VideoFrame(16, 16, "yuv420p")) + video.encode())
        if sound:
            frame = av.AudioFrame.from_ndarray(TONES.T.astype("f4", "C"), "fltp", "stereo")
            frame.sample_rate, frame.pts = 48_000, 0
            output.mux(sound.encode(frame) + sound.encode())
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("container", "codec", "with_video"),
    [
        ("mp4", "aac", False),
        ("mp4", "aac", True),
        ("webm", "libopus", False),
        ("mp3", "mp3", False),
    ],
)
def test_compressed_audio_and_sound_tracks(container, codec, with_video):
    recording = load(Upload(f"x.{container}", encoded(container, codec, with_video)))
    assert recording.is_audio
    assert recording.sample_rate == 48_000
    assert np.std(recording.data[2000:90_000] - TONES[2000:90_000]) < 0.03


def test_a_video_without_sound_says_so():
    with pytest.raises(InputError, match="no sound track"):
        load(Upload("x.mp4", encoded("mp4", None, with_video=True)))


WHOLE_FILES = {
    **{
        f"x.{format}": lambda format=format: saved(soundfile.write, TONES, 48_000, format=format)
        for format in ("wav", "flac", "aiff", "rf64", "w64", "au")
    },
    "x.m4a": lambda: encoded("mp4", "aac"),
    "x.webm": lambda: encoded("webm", "libopus"),
    "x.mp3": lambda: encoded("mp3", "mp3"),
    "x.npy": lambda: saved(np.save, DATA),
    "x.npz": lambda: saved(np.savez, DATA),
    "x.mat": lambda: saved(scipy.io.savemat, {"x": DATA}),
}


@pytest.mark.parametrize("name", WHOLE_FILES)
def test_a_misnamed_file_loads_and_a_truncated_one_is_refused(name):
    content = WHOLE_FILES[name]()
    misnamed = load(Upload("x.csv", content))
    np.testing.assert_array_equal(misnamed.data, load(Upload(name, content)).data)
    assert "named .csv" in misnamed.notes[0]
    with pytest.raises(InputError, match="truncated"):
        load(Upload(name, content[: len(content) // 2]))


def test_a_wav_written_to_a_pipe_is_not_truncated():
    content = bytearray(saved(soundfile.write, TONES, 48_000, format="wav"))
    content[4:8] = content[40:44] = b"\xff" * 4
    assert load(Upload("x.wav", bytes(content))).data.shape == TONES.shape


def test_arrays_on_their_side_are_noticed_and_can_be_corrected():
    upload = Upload("x.npy", saved(np.save, (DATA.T * 1000).astype(np.int16)))
    found = preview(upload)
    assert found.orientation == "rows"
    np.testing.assert_array_equal(found.recording.data, np.trunc(DATA * 1000))
    assert load(upload, orientation="columns").n_samples == 3


def test_an_archive_gives_its_data_rate_and_names():
    content = saved(
        np.savez, S=DATA * 2, X=DATA, A=np.eye(3), fs=250, labels=["a", "b", "c"], o=[{}]
    )
    found = preview(Upload("x.npz", content))
    np.testing.assert_array_equal(found.recording.data, DATA)
    assert (found.part, found.parts) == ("X", ["S", "X", "A"])
    assert (found.recording.sample_rate, found.recording.channel_names) == (250, ["a", "b", "c"])
    np.testing.assert_array_equal(load(Upload("x.npz", content), part="S").data, DATA * 2)


def test_matlab_structures_and_separate_vectors():
    nested = saved(scipy.io.savemat, {"EEG": {"data": DATA.T, "srate": 128.0}}, do_compression=True)
    vectors = saved(
        scipy.io.savemat, {"t": np.arange(200) / 128, **dict(zip("abc", DATA.T, strict=True))}
    )
    for content in (nested, vectors):
        recording = load(Upload("x.mat", content))
        np.testing.assert_array_equal(recording.data, DATA)
        assert recording.sample_rate == 128


def test_a_workbook_with_notes_a_margin_and_dates():
    workbook = openpyxl.Workbook()
    workbook.active.append(["Recorded in", 2024])
    sheet = workbook.create_sheet("Data")
    sheet.append([None, "Bench test"])
    sheet.append([None, "When", "a", "b", "c"])
    for second, row in enumerate(DATA.tolist()):
        when = datetime.datetime(2024, 1, 1) + datetime.timedelta(seconds=second / 4)
        sheet.append([None, when, *row])
    found = preview(Upload("x.xlsx", saved(workbook.save)))
    np.testing.assert_allclose(found.recording.data, DATA, rtol=1e-14)
    assert (found.part, found.recording.sample_rate) == ("Data", 4)
    assert found.recording.channel_names == ["a", "b", "c"]


def plain_zip(buffer):
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("a.wav", b"")


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("x.wav", b"", "empty"),
        ("x.wav", b"<!DOCTYPE html><p>Sign in", "web page"),
        ("x.xlsx", saved(plain_zip), "zip archive"),
        ("x.xls", b"\xd0\xcf\x11\xe0" + bytes(99), "Save it as xlsx"),
        ("x.dat", bytes(range(16)) * 64, "binary"),
        ("x.bin", bytes(range(16)) * 64, "no decoder"),
        ("x.mat", b"MATLAB 7.3 MAT-file".ljust(600), "-v7"),
        ("x.npy", saved(np.save, np.array([{}])), "pickled"),
        ("x.npy", saved(np.save, DATA * 1j), "complex"),
        ("x.npy", saved(np.save, np.zeros((2, 3, 4))), "3 dimensions"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_refused_with_their_cause(name, content, cause):
    with pytest.raises(InputError, match=f"Cannot read '{name}'.*{cause}"):
        load(Upload(name, content))


def test_reading_a_wav_and_playing_it_imports_nothing_heavy(tmp_path):
    soundfile.write(tmp_path / "x.wav", TONES, 48_000)
    script = (
        "import sys, icacore.write\n"
        "icacore.write.player_bytes(icacore.load(sys.argv[1]).data, 48000)\n"
        "print({'av', 'edfio', 'numba', 'openpyxl', 'pandas', 'scipy'} & set(sys.modules))"
    )
    output = subprocess.check_output([sys.executable, "-c", script, tmp_path / "x.wav"], text=True)
    assert output.strip() == "set()"


def test_real_wav_variants_agree_with_scipy(real_data):
    refused = {}
    for path in (real_data / "formats/wav").glob("*.wav"):
        try:
            recording = load(path)
        except InputError as error:
            refused[path.name] = str(error)
            continue
        if "ulaw" in path.name:
            with av.open(path) as container:
                rate, expected = 8000, next(container.decode(audio=0)).to_ndarray().T
        else:
            with warnings.catch_warnings(action="ignore"):
                rate, expected = wavfile.read(path)
        if expected.dtype.kind != "f":
            expected = expected / 2.0 ** (8 * expected.itemsize - 1) - (expected.dtype.kind == "u")
        assert recording.sample_rate == rate
        np.testing.assert_array_equal(recording.data, expected.reshape(len(expected), -1))
    assert len(refused) == 6
    for name, message in refused.items():
        assert ("bit depth" if name.endswith("bit.wav") else "truncated") in message


def test_real_compressed_audio_agrees_with_the_other_decoder(real_data):
    paths = [path for path in (real_data / "formats/compressed").iterdir() if path.suffix != ".txt"]
    assert paths
    for path in paths:
        if path.suffix == ".mp3" or "mpeg" in path.name:
            expected = soundfile.read(path)[0]
        else:
            with av.open(path) as container:
                expected = np.hstack([frame.to_ndarray()[0] for frame in container.decode(audio=0)])
            if expected.dtype.kind == "i":
                expected = expected / 2.0 ** (8 * expected.itemsize - 1)
        np.testing.assert_allclose(load(path).data[:, 0], expected, atol=1e-4, err_msg=path.name)


def test_real_edf_agrees_with_pyedflib(real_data, tmp_path):
    paths = [*real_data.glob("formats/edf/*.?df"), *real_data.glob("eeg/*.edf")]
    assert paths
    for path in paths:
        found = preview(path)
        assert "Status" not in found.recording.channel_names
        # pyEDFlib refuses the header's numbers unless they are left-justified.
        content = bytearray(path.read_bytes())
        for field in (slice(236, 244), slice(244, 252), slice(252, 256)):
            content[field] = content[field].strip().ljust(field.stop - field.start)
        (copy := tmp_path / path.name).write_bytes(content)
        with pyedflib.EdfReader(str(copy)) as reader:
            assert len(found.columns) == reader.signals_in_file
            for index, column in enumerate(found.columns):
                np.testing.assert_allclose(column.values, reader.readSignal(index), atol=1e-9)
                assert column.sample_rate == reader.getSampleFrequency(index)
        with pytest.raises(InputError, match="truncated"):
            load(Upload(path.name, path.read_bytes()[:-100]))
