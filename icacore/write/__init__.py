"""Results as files. Everything is made as bytes, to be downloaded or written to disk."""

from icacore.write.audio import (
    AUDIO_FORMATS,
    PLAYER_MIME,
    audio_bytes,
    comfortable_level,
    player_bytes,
)
from icacore.write.exports import (
    Export,
    cleaned_file,
    draws_bytes,
    source_files,
    tracks_zip,
    zip_bytes,
)
from icacore.write.files import safe_name, write_files
from icacore.write.table import csv_bytes

__all__ = [
    "AUDIO_FORMATS",
    "PLAYER_MIME",
    "Export",
    "audio_bytes",
    "cleaned_file",
    "comfortable_level",
    "csv_bytes",
    "draws_bytes",
    "player_bytes",
    "safe_name",
    "source_files",
    "tracks_zip",
    "write_files",
    "zip_bytes",
]
