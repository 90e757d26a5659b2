"""Oversized files are small or sparse on disk here, and are opened under a 2 GB memory cap."""

import io
import json
import struct
import subprocess
import sys
import zipfile
import zlib

import numpy as np
import pytest
import soundfile

from icacore import InputError
from icacore.read import MAX_FILE_BYTES, Upload, limits, load

UNDER_CAP = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
import icacore
outcomes = {}
for path in sys.argv[1:]:
    try:
        outcomes[path] = icacore.load(path).data.shape
    except icacore.InputError as error:
        outcomes[path] = str(error)
print(json.dumps(outcomes))
"""
needs_cap = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a memory cap")


def load_under_cap(paths):
    return json.loads(subprocess.check_output([sys.executable, "-c", UNDER_CAP, *paths]))


def sparse(path, header, size):
    with path.open("wb") as file:
        file.write(header)
        file.truncate(len(header) + size)
    return path


def silent_wav(path, n_samples, n_channels):
    size = 2 * n_samples * n_channels
    layout = (16, 1, n_channels, 48_000, 96_000 * n_channels, 2 * n_channels, 16)
    header = struct.pack(
        "<4sI8sIHHIIHH4sI", b"RIFF", size + 36, b"WAVEfmt ", *layout, b"data", size
    )
    return sparse(path, header, size)


def npy_header(shape):
    buffer = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        buffer, {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    return buffer.getvalue()


def swollen_zip(path, member):
    """A zip whose directory says that its member unpacks to 3 GB."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(member, bytes(1000))
        archive.getinfo(member).file_size = 3 * 10**9
    return path


@needs_cap
def test_oversized_files_are_refused_before_they_are_decoded(tmp_path):
    flac = tmp_path / "long.flac"
    soundfile.write(flac, np.zeros((5000, 2)), 48_000)
    content = bytearray(flac.read_bytes())
    content[22:26] = (2**31).to_bytes(4, "big")
    flac.write_bytes(content)
    packed = zlib.compress(struct.pack("<II", 14, 3 * 10**9) + bytes(1000))
    matlab = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed))
    edf = b"0".ljust(168) + b"01.01.2400.00.00".ljust(68) + b"-1      1       2   "
    paths = [
        flac,
        silent_wav(tmp_path / "long.wav", 150_000_000, 2),
        silent_wav(tmp_path / "wide.wav", 10, 600),
        sparse(tmp_path / "huge.csv", b"1,2\n", MAX_FILE_BYTES),
        sparse(tmp_path / "long.csv", b"1,2\n" * 70_000, 900 * 2**20),
        sparse(tmp_path / "long.npy", npy_header((10**9, 4)), 64),
        sparse(tmp_path / "long.edf", edf, 900 * 2**20),
        sparse(tmp_path / "bomb.mat", matlab + packed, 0),
        swollen_zip(tmp_path / "bomb.npz", "x.npy"),
        swollen_zip(tmp_path / "bomb.xlsx", "xl/workbook.xml"),
    ]
    outcomes = load_under_cap(paths)
    assert len(outcomes) == len(paths)
    for path, outcome in outcomes.items():
        assert "the limit" in outcome, path


@needs_cap
def test_what_users_bring_fits_under_the_cap(tmp_path):
    shapes = [[10 * 60 * 48_000, 2], [1000, 256]]
    paths = [silent_wav(tmp_path / f"{shape[1]}.wav", *shape) for shape in shapes]
    assert list(load_under_cap(paths).values()) == shapes


def test_the_limit_holds_while_streaming_and_across_files(monkeypatch):
    monkeypatch.setattr(limits, "MAX_VALUES", 100)
    table = Upload("a.csv", b"1.5,2\n3,0.5\n" * 20)
    assert load(table).data.size == 80
    for files in ([table, table], Upload("a.csv", table.content * 2)):
        with pytest.raises(InputError, match="more than 100 values"):
            load(files)
