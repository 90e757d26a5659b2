import os

import pytest

from icacore import InputError
from icacore.write import safe_name, write_files


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("../x", "x"),
        ("..\\..\\x.wav", "x.wav"),
        ("=1+1", "1_1"),
        ("<b>x</b>", "b_x_b"),
        ("[a](b)", "a_b"),
        ("NUL.csv", "_NUL.csv"),
        ("..", "recording"),
        ("Müller 会議.wav", "Müller_会議.wav"),
        ("é" * 300 + ".wav", "é" * 44 + ".wav"),
    ],
)
def test_safe_name(text, name):
    assert safe_name(text) == name


def test_files_are_replaced_only_when_told(tmp_path):
    old, new = tmp_path / "out/old", tmp_path / "out/new"
    write_files({old: b"first"})
    with pytest.raises(InputError, match="already exists"):
        write_files({new: b"second", old: b"second"})
    assert list(old.parent.iterdir()) == [old]
    assert old.read_bytes() == b"first"
    write_files({old: b"second"}, overwrite=True)
    assert old.read_bytes() == b"second"


def test_a_full_disk_leaves_everything_as_it_was(tmp_path, monkeypatch):
    old = tmp_path / "old"
    old.write_bytes(b"first")
    room = iter([True, False])

    def sync(_):
        if not next(room):
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises(InputError, match="No space left"):
        write_files({old: b"second", tmp_path / "new": b"second"}, overwrite=True)
    assert list(tmp_path.iterdir()) == [old]
    assert old.read_bytes() == b"first"
