"""The controls that correct how files are read. Each writes straight to its batch."""

import uuid
from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from pages.shared import state, text
from pages.shared.upload_parts.reading import Batch, Reading

TABLES = {"text", "workbook", "matlab", "numpy_file"}

_WIDTH = 205
_MOST_LISTED_CHANNELS = 16
_ORIENTATIONS = {"columns": "Channels in columns", "rows": "Channels in rows"}
_DECIMALS = {".": "Point: 1,234.5", ",": "Comma: 1.234,5"}
_ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "mac_roman": "Old Macintosh",
    "gb18030": "Chinese, simplified",
    "big5": "Chinese, traditional",
    "cp932": "Japanese",
    "cp949": "Korean",
}


def can_help(batch: Batch) -> bool:
    """Whether there is anything to correct. Nothing mends damaged audio, or changes a saved run."""
    if batch.reading is not None:
        return batch.reading.result is None
    return bool(batch.formats & TABLES)


def show(batch: Batch) -> None:
    """The controls that apply, which after a refusal are judged by the files' names."""
    reading = batch.reading
    is_table = reading is None or reading.orientation is not None
    with st.container(horizontal=True):
        _part(batch)
        if is_table:
            found = (
                None if reading is None or "orientation" in batch.options else reading.orientation
            )
            _choice(batch, "orientation", "Orientation", _ORIENTATIONS, found)
        _rate(batch)
        if is_table and batch.formats & {"text", "workbook"}:
            _choice(batch, "decimal", "Decimal mark", _DECIMALS)
        if is_table and "text" in batch.formats:
            _choice(batch, "encoding", "Text encoding", _ENCODINGS)
    with st.container():
        if reading is not None:
            _channels(batch, reading)
        else:
            st.multiselect(
                "Channels",
                [],
                placeholder="Automatic, or type their names",
                accept_new_options=True,
                **_bound(batch, "channels", lambda names: {"channels": names or None}),
            )
    with st.container(horizontal=True, vertical_alignment="center"):
        if batch.options:
            st.button(
                "Undo the corrections",
                icon=":material/restart_alt:",
                type="tertiary",
                on_click=_undo,
                args=(batch,),
            )
        if state.data().origin == "upload" and state.result() is not None:
            st.caption("A correction changes the data, which then has to be separated again.")


def line_up(batch: Batch, offsets: Mapping[str, float]) -> None:
    """Say which files began late, and offer to shift them."""
    late = ", ".join(f"{name} {seconds:.3f} s late" for name, seconds in offsets.items() if seconds)
    is_aligned = bool(batch.options.get("align"))
    if is_aligned:
        st.success(text.markdown(f"The files are lined up ({late})."), icon=":material/check:")
    else:
        message = f"These files seem to have been started at different moments: {late}."
        st.warning(text.markdown(f"{message} That spoils separation."), icon=":material/schedule:")
    st.toggle(
        "Line them up",
        is_aligned,
        help="Cuts the start of the earlier files, so that all begin at the same moment.",
        **_bound(batch, "align", lambda on: {"align": on or None}),
    )


def _part(batch: Batch) -> None:
    reading = batch.reading
    label = "Sheet" if "workbook" in batch.formats else "Variable"
    if reading is not None and len(reading.parts) > 1:
        label = "Sound track" if reading.orientation is None else label
        found = None if "part" in batch.options else reading.part
        _choice(batch, "part", label, {part: part for part in reading.parts}, found)
    elif reading is None and batch.formats & (TABLES - {"text"}):
        st.text_input(
            label,
            batch.options.get("part", ""),
            placeholder="Automatic",
            width=_WIDTH,
            **_bound(batch, "part-name", lambda name: {"part": name or None}),
        )


def _rate(batch: Batch) -> None:
    rate = batch.reading.data.recording.sample_rate if batch.reading else None
    unset = "Automatic" if "sample_rate" in batch.options else f"{rate:g}" if rate else "Unknown"
    bound = _bound(batch, "sample_rate", lambda new: {"sample_rate": new})
    # Only a box that starts empty can be cleared.
    st.session_state.setdefault(bound["key"], batch.options.get("sample_rate"))
    st.number_input(
        "Sample rate (Hz)",
        0.0,
        1e9,
        None,
        1.0,
        "%g",
        placeholder=unset,
        help="Replaces the rate that the file gives. Nothing is resampled.",
        width=_WIDTH,
        **bound,
    )


def _channels(batch: Batch, reading: Reading) -> None:
    usable = [column.name for column in reading.columns if column.usable]
    chosen = batch.options.get("channels", reading.data.recording.channel_names)
    # Among many channels, it is the few bad ones that are picked out.
    inverted = len(usable) > _MOST_LISTED_CHANNELS

    def others(names: list[str]) -> list[str]:
        return [name for name in usable if name not in names]

    st.multiselect(
        f"Leave out (of {len(usable)})" if inverted else "Channels",
        usable,
        others(chosen) if inverted else [name for name in chosen if name in usable],
        placeholder="Nothing is left out" if inverted else "Choose at least two",
        **_bound(
            batch,
            f"channels-{hash(tuple(usable))}-{_layout(batch)}",
            lambda names: {"channels": others(names) if inverted else names},
        ),
    )


def _choice(
    batch: Batch, name: str, label: str, titles: Mapping[str, str], found: str | None = None
) -> None:
    """An option that changes what the columns are, and so withdraws any choice among them."""
    bound = _bound(batch, name, lambda choice: {name: choice, "channels": None})
    st.session_state.setdefault(bound["key"], batch.options.get(name))
    st.selectbox(
        label,
        list(titles),
        None,
        titles.__getitem__,
        placeholder=titles[found] if found else "Automatic",
        filter_mode=None,
        width=_WIDTH,
        **bound,
    )


def _layout(batch: Batch) -> list[str | None]:
    return [batch.options.get(name) for name in ("part", "orientation", "decimal", "encoding")]


def _bound(batch: Batch, name: str, to_options: Callable[[Any], dict[str, Any]]) -> dict[str, Any]:
    key = f"upload-{name}-{batch.key}"
    return {"key": key, "on_change": lambda: batch.correct(**to_options(st.session_state[key]))}


def _undo(batch: Batch) -> None:
    batch.correct(**dict.fromkeys(batch.options))
    batch.key = uuid.uuid4().hex
