"""Showing what was understood: a table's first rows, the traces, and what was set aside."""

import streamlit as st

from pages.shared import charts, figures, palette, state, text
from pages.shared.upload_parts.reading import Heading, Reading

_MOST_COLUMNS = 12
_MOST_TRACES = 8
_LONGEST_CELL = 28


def show(reading: Reading) -> None:
    recording = reading.data.recording
    with st.container():
        if recording.kind == "table":
            _first_rows(reading)
    names = recording.channel_names[:_MOST_TRACES]
    some = f"first {len(names)} of {recording.n_channels} " * (len(names) < recording.n_channels)
    advice = "" if recording.is_audio else " A ramp or a staircase is probably not a signal."
    st.caption(f"**The {some}channels.**{advice}")
    figure = state.remember(
        "upload traces",
        reading.data.key,
        lambda: figures.stacked(
            recording.data[:, : len(names)],
            recording.sample_rate,
            names,
            [palette.NEUTRAL] * len(names),
        ),
    )
    charts.show(figure, key="upload-traces", height=55 + 30 * len(names), revision=reading.data.key)


def _first_rows(reading: Reading) -> None:
    chosen = set(reading.data.recording.channel_names)
    shown = reading.columns[:_MOST_COLUMNS]
    n_rows = max(len(column.cells) for column in shown)
    cells = [_column(column, column.name in chosen, n_rows) for column in shown]
    lines = [f"| {' | '.join(row)} |" for row in zip(*cells, strict=True)]
    more = len(reading.columns) - len(shown)
    rest = f" To their right: {text.count(more, 'more column')}." if more else ""
    st.caption(f"**The first rows**, as they were understood.{rest}")
    with st.container(key="table-upload"):
        st.markdown("\n".join([lines[0], "|--:" * len(shown) + "|", *lines[1:]]))


def _column(column: Heading, is_channel: bool, n_rows: int) -> list[str]:
    has_unit = column.unit and column.unit not in column.name
    title = _cell(f"{column.name} ({column.unit})" if has_unit else column.name)
    cells = [_cell(cell) for cell in column.cells] + [""] * (n_rows - len(column.cells))
    if is_channel:
        return [title, ":blue-badge[channel]", *cells]
    return [
        title,
        f":gray-badge[set aside: {text.markdown(column.reason or 'not chosen')}]",
        *cells,
    ]


def _cell(cell: str) -> str:
    return text.markdown(cell if len(cell) <= _LONGEST_CELL else f"{cell[: _LONGEST_CELL - 1]}…")
