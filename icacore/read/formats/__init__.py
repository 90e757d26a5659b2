"""The registry of file formats. A new format is one file in this folder and one line here."""

import re
from dataclasses import dataclass
from importlib import import_module
from pathlib import PurePath
from typing import BinaryIO
from zipfile import ZipFile

from icacore.errors import InputError
from icacore.read.contents import Contents
from icacore.read.file import File, file_name, opened
from icacore.read.options import ReadOptions


@dataclass(frozen=True)
class Format:
    """A family of files with one reader.

    Attributes
    ----------
    module : holds ``read(stream, options) -> Contents``, and is imported on first use
    signature : a pattern for the file's first bytes or, in a zip, for "zip:" and a member's name
    """

    module: str
    label: str
    extensions: str
    signature: bytes


# The first signature that matches wins, and the extension decides only when none does.
# fmt: off
FORMATS = (
    Format("edf", "EDF or BDF", "edf bdf", rb"(0 {7}.{160}\d\d.\d\d.\d{4}.\d\d.\d\d|\xffBIOSEMI)"),
    Format("numpy_file", "a NumPy array", "npy npz", rb"\x93NUMPY|zip:.*\.npy$"),
    Format("matlab", "MATLAB data", "mat", rb"MATLAB \d\.\d MAT-file"),
    Format("workbook", "an Excel workbook", "xlsx xlsm", rb"zip:xl/workbook\.xml$"),
    Format("audio", "audio", "wav wave flac ogg oga opus aif aiff aifc au snd caf w64 rf64 bwf sph nist voc", rb"(RIF[FX]|RF64|BW64)....WAVE|riff\x2e\x91|fLaC|OggS|FORM....(AIF|8SVX|16SV)|\.snd|caff\x00|NIST_1A|Creative Voice"),
    Format("media", "compressed audio or video", "mp3 mp2 m4a m4b aac mp4 m4v mov 3gp webm weba mkv mka avi ogv wma wmv amr ac3 wv mpg mpeg", rb"ID3[\x02-\x04]|\xff[\xe2-\xfd]|....(ftyp|moov)|\x1a\x45\xdf\xa3|RIFF....AVI |\x30\x26\xb2\x75|#!AMR|wvpk"),
    Format("text", "a text table", "csv tsv tab txt dat asc", rb"(\xff\xfe|\x00?\x00?\xfe\xff|\xef\xbb\xbf)|[^\x00-\x08\x0e-\x19]*\Z"),
)
# fmt: on

EXTENSIONS = tuple(extension for entry in FORMATS for extension in entry.extensions.split())

_REFUSALS = {
    rb"zip:run\.json$": "It is a saved run, not a recording. Open it as a saved run.",
    rb"\xd0\xcf\x11\xe0": "It is an old or password-protected Office file. Save it as xlsx or CSV.",
    rb"zip:content\.xml$": "It is an OpenDocument file. Save it as xlsx or CSV.",
    rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a|\xfd7zXZ": "It is a compressed archive. Unpack it first.",
    rb"%PDF-|\x89PNG|\xff\xd8\xff|GIF8[79]a": "It is a picture or a PDF. Choose audio or a table.",
    rb"\x89HDF|PAR1\x15": "It is HDF5 or Parquet. Export the signals as .npy or CSV.",
    rb"(?i)\s*<(!doctype|html|\?xml)": "It is a web page or XML. Download or export it again.",
}
_HEAD_BYTES = 1024


def read_file(file: File, options: ReadOptions) -> Contents:
    """Read one file by what it holds, whatever it is called."""
    extension = PurePath(file_name(file)).suffix.lower().lstrip(".")
    named = next((entry for entry in FORMATS if extension in entry.extensions.split()), None)
    with opened(file, "a recording") as stream:
        found = _identify(stream, named)
    with opened(file, found.label) as stream:
        contents: Contents = import_module(f"{__name__}.{found.module}").read(stream, options)
    if named not in (None, found):
        contents.notes.insert(0, f"The file is named .{extension}, but was read as {found.label}.")
    return contents


def _identify(stream: BinaryIO, named: Format | None) -> Format:
    marks = [stream.read(_HEAD_BYTES)]
    is_zip = marks[0].startswith((b"PK\x03\x04", b"PK\x05\x06"))
    if is_zip:
        with ZipFile(stream) as archive:
            marks = [f"zip:{name}".encode() for name in archive.namelist()]

    def matches(signature: bytes) -> bool:
        return any(re.match(signature, mark, re.DOTALL) for mark in marks)

    for signature, message in _REFUSALS.items():
        if matches(signature):
            raise InputError(message)
    for entry in FORMATS:
        if not (is_zip and entry.module == "text") and matches(entry.signature):
            return entry
    if is_zip:
        raise InputError("It is a zip archive. Unpack it, and choose the files inside.")
    # libsndfile knows many rare formats by their headers, so it has the last word.
    return named or next(entry for entry in FORMATS if entry.module == "audio")
