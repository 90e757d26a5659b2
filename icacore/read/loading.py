"""From files to one recording: choose the channels, and give them one rate and one length."""

import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

import numpy as np

from icacore.arrays import Array
from icacore.errors import InputError
from icacore.read.contents import Contents, listed
from icacore.read.file import File, Upload, file_name
from icacore.read.formats import read_file
from icacore.read.limits import check_channels, check_values
from icacore.read.offsets import start_offsets
from icacore.read.options import ReadOptions
from icacore.recording import Column, Kind, Recording


@dataclass(frozen=True, eq=False)
class Preview:
    """A recording, and how it was understood, for a user to check and correct.

    Attributes
    ----------
    columns : everything that the files hold, channel or not, under distinct names
    orientation : "columns" or "rows" for a table; None where the format settles it
    start_offsets : each file → seconds after the earliest that it was started; empty if together
    parts, part : a single file's sheets, variables or sound tracks, and the one that was read
    """

    recording: Recording
    columns: list[Column]
    orientation: str | None
    start_offsets: dict[str, float]
    parts: list[str]
    part: str | None


def load(
    files: File | Iterable[File],
    *,
    channels: Sequence[str | int] | None = None,
    orientation: str | None = None,
    sample_rate: float | None = None,
    align: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
    part: str | None = None,
) -> Recording:
    """Read audio, a table or EDF. Several files become the channels of one recording.

    Whatever was guessed is in the recording's ``notes``, and each guess has an option here.

    Parameters
    ----------
    files : a path or an `Upload`, or several
    channels : names, or positions from 0 among all the columns; by default every column that is
        not times, a trigger or text
    orientation : whether a table's channels are its "columns" or its "rows"
    sample_rate : in Hz, replacing what the file says; nothing is resampled to it
    align : line up audio files that were started at different moments
    decimal : a table's decimal mark, "." or ","
    encoding : of a text file, such as "cp1251"
    part : the sheet, variable or sound track (from "1") to read

    Raises
    ------
    InputError : naming the file, the cause and the remedy
    """
    return preview(
        files,
        channels=channels,
        orientation=orientation,
        sample_rate=sample_rate,
        align=align,
        decimal=decimal,
        encoding=encoding,
        part=part,
    ).recording


def preview(files: File | Iterable[File], **read_options: Any) -> Preview:
    """`load`, with the same options, keeping the account of what was found."""
    options = ReadOptions(**read_options)
    given = _as_files(files)
    names = distinct([file_name(file) for file in given])
    contents = _read_all(given, options)
    columns, owners = _named_columns(contents, names)
    notes = [
        note if len(given) == 1 else f"{name}: {note}"
        for name, content in zip(names, contents, strict=True)
        for note in content.notes
    ]
    chosen = _choose(columns, options.channels, notes)
    kinds = {content.kind for content in contents}
    kind: Kind = contents[0].kind if len(kinds) == 1 else "table"
    channels, rate = _at_one_rate([columns[index] for index in chosen], notes)
    sources = [names[owners[index]] for index in chosen]
    late = _late_starts(channels, sources, rate) if kind == "audio" and rate else {}
    offsets = {name: samples / (rate or 1) for name, samples in late.items()}
    notes += _offset_notes(offsets, options.align)
    skips = [max(late.values()) - late[name] if late and options.align else 0 for name in sources]
    if options.sample_rate and rate and rate != options.sample_rate:
        notes.append(f"The sample rate was set to {options.sample_rate:g} Hz, from {rate:g} Hz.")
    recording = Recording(
        _stacked(channels, skips, rate, notes),
        options.sample_rate or rate,
        [channel.name for channel in channels],
        notes,
        units=[channel.unit for channel in channels],
        kind=kind,
        name=names[0] if len(names) == 1 else f"{names[0]} and {len(names) - 1} more",
        metadata={
            **(contents[0].metadata if len(given) == 1 else {}),
            "files": [file_name(f) if isinstance(f, Upload) else os.fspath(f) for f in given],
            "read_options": options.changed(),
            "columns": [column.name for column in columns],
        },
        set_aside=[] if kind == "audio" else _kept(columns, chosen),
    )
    first = contents[0]
    parts, part = (first.parts, first.part) if len(given) == 1 else ([], None)
    return Preview(recording, columns, first.orientation, offsets, parts, part)


def distinct(names: Sequence[str]) -> list[str]:
    """The names, with repeats numbered: "a", "a (2)"."""
    taken: dict[str, None] = {}
    for name in names:
        candidate, count = name, 1
        while candidate in taken:
            count += 1
            candidate = f"{name} ({count})"
        taken[candidate] = None
    return list(taken)


def _as_files(files: object) -> list[File]:
    one = str | os.PathLike | Upload
    given: list[Any] = (
        list(files) if isinstance(files, Iterable) and not isinstance(files, one) else [files]
    )
    if not given or not all(isinstance(file, one) for file in given):
        raise InputError(
            "Give a file's path, or a list of paths. For an array, use icacore.Recording."
        )
    check_channels(len(given))
    return given


def _read_all(files: list[File], options: ReadOptions) -> list[Contents]:
    contents, n_values = [], 0
    for file in files:
        contents.append(read_file(file, options))
        n_values += sum(len(column.values) for column in contents[-1].columns)
        check_values(n_values)
    return contents


def _named_columns(contents: list[Contents], files: list[str]) -> tuple[list[Column], list[int]]:
    """Every file's columns under distinct names, and the file that each came from."""
    columns, names, owners = [], [], []
    for owner, (content, file) in enumerate(zip(contents, files, strict=True)):
        stem, n_channels = PurePath(file).stem, 0
        is_mono = sum(not column.reason for column in content.columns) == 1
        for position, column in enumerate(content.columns, 1):
            n_channels += not column.reason
            name = column.name or (
                f"Column {position}" if column.reason else f"Channel {n_channels}"
            )
            if len(files) > 1:
                name = stem if is_mono and not column.reason else f"{stem}: {name}"
            columns.append(column)
            names.append(name)
            owners.append(owner)
    return [replace(c, name=n) for c, n in zip(columns, distinct(names), strict=True)], owners


def _choose(
    columns: list[Column], wanted: Sequence[str | int] | None, notes: list[str]
) -> list[int]:
    if wanted is None:
        chosen = [index for index, column in enumerate(columns) if not column.reason]
    else:
        chosen = list(dict.fromkeys(_find(columns, entry) for entry in wanted))
    left_out = defaultdict(list)
    for index, column in enumerate(columns):
        if index not in chosen:
            left_out[column.reason or "not chosen"].append(column.name)
    account = "; ".join(f"{listed(names)} ({reason})" for reason, names in left_out.items())
    if not chosen:
        raise InputError(
            f"No column looks like a channel: {account or 'there are no values'}. Name the "
            "channels, or check the orientation."
        )
    check_channels(len(chosen))
    if account:
        notes.append(f"Set aside: {account}.")
    return chosen


def _find(columns: list[Column], wanted: str | int) -> int:
    names = [column.name for column in columns]
    if isinstance(wanted, int):
        matches = [wanted] if 0 <= wanted < len(names) else []
    elif wanted in names:
        matches = [names.index(wanted)]
    else:
        # EDF labels are often padded with dots, and nobody remembers their case.
        loose = wanted.strip(". ").casefold()
        matches = [i for i, name in enumerate(names) if name.strip(". ").casefold() == loose]
    if len(matches) != 1:
        asked = (
            f"number {wanted + 1} (counting from 1)" if isinstance(wanted, int) else f"'{wanted}'"
        )
        raise InputError(f"There is no channel {asked}. Choose from: {listed(names, 70)}.")
    column = columns[matches[0]]
    if not column.usable:
        raise InputError(
            f"'{column.name}' cannot be a channel, because it does not hold enough numbers. "
            "Leave it out."
        )
    return matches[0]


def _at_one_rate(channels: list[Column], notes: list[str]) -> tuple[list[Column], float | None]:
    """Resample to the lowest rate: above its band, the channels would not share their sources."""
    rate = min((channel.sample_rate for channel in channels if channel.sample_rate), default=None)
    if rate is None:
        return channels, None
    if unknown := [channel.name for channel in channels if not channel.sample_rate]:
        notes.append(f"No sample rate is known for {listed(unknown)}; {rate:g} Hz was assumed.")
    faster = [channel for channel in channels if (channel.sample_rate or rate) > rate * (1 + 1e-6)]
    if faster:
        rates = " and ".join(dict.fromkeys(f"{channel.sample_rate:g}" for channel in faster))
        names = listed([channel.name for channel in faster])
        notes.append(f"Resampled from {rates} Hz to {rate:g} Hz, the lowest rate: {names}.")
    return [_resampled(c, rate, notes) if c in faster else c for c in channels], rate


def _resampled(channel: Column, rate: float, notes: list[str]) -> Column:
    import soxr

    filled = Recording(channel.values, channel_names=[channel.name])
    notes += filled.notes
    # The filter takes the signal to be zero beyond its ends, so an offset would ring there.
    level = filled.data.mean()
    values = soxr.resample(filled.data[:, 0] - level, channel.sample_rate, rate, "VHQ") + level
    return replace(channel, values=values, sample_rate=rate)


def _late_starts(channels: list[Column], files: list[str], rate: float) -> dict[str, int]:
    tracks = {file: channels[files.index(file)].values for file in files}
    offsets = start_offsets(list(tracks.values()), rate) if len(tracks) > 1 else []
    return dict(zip(tracks, offsets, strict=True)) if any(offsets) else {}


def _offset_notes(offsets: dict[str, float], align: bool) -> list[str]:
    late = ", ".join(
        f"'{name}' {seconds:.3f} s late" for name, seconds in offsets.items() if seconds
    )
    if not late:
        return ["No file was found to start late, so none was shifted."] if align else []
    if align:
        return [f"The files were started at different moments ({late}), and were lined up."]
    return [
        f"The files seem to have been started at different moments ({late}), which spoils "
        "separation. Line them up with the align option."
    ]


def _stacked(
    channels: list[Column], skips: list[int], rate: float | None, notes: list[str]
) -> Array:
    """Cut to the shortest: padding would be a stretch in which one microphone hears nothing."""
    lengths = [len(channel.values) - skip for channel, skip in zip(channels, skips, strict=True)]
    shortest, longest = min(lengths), max(lengths)
    if shortest <= 0:
        raise InputError("The files have no stretch in common. Choose files of the same event.")
    if shortest < longest:
        seconds = f" ({(longest - shortest) / rate:.3g} s)" if rate else ""
        notes.append(
            f"The lengths differ, so all were cut to that of "
            f"'{channels[lengths.index(shortest)].name}', {shortest:,} samples; the longest lost "
            f"{longest - shortest:,}{seconds} from its end."
        )
    data = np.empty((shortest, len(channels)))
    for index, (channel, skip) in enumerate(zip(channels, skips, strict=True)):
        data[:, index] = channel.values[skip : skip + shortest]
    return data


def _kept(columns: list[Column], chosen: list[int]) -> list[Column]:
    """The other columns, copied so that they do not keep the whole table in memory."""
    return [replace(c, values=c.values.copy()) for i, c in enumerate(columns) if i not in chosen]
