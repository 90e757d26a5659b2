"""The result as a place to work: its verdict, the hints, the traces and the downloads."""

from pathlib import Path
from typing import TYPE_CHECKING

import streamlit as st

from icacore.write import cleaned_file, csv_bytes
from pages.clean_parts import channels, components, fitting, scrolling
from pages.clean_parts.inspection import Inspection, find
from pages.separate_parts.listening import file_stem
from pages.shared import frame, state, text
from pages.shared.data import Data

if TYPE_CHECKING:
    from icacore.restore.result import Result

_STYLE = Path(__file__).with_name("clean.css").read_text(encoding="utf-8")
_MOST_LISTED = 8
_HEURISTIC = (
    "Rules of thumb on each component's spectrum, rhythm and weights. They miss some artefacts and "
    "can be wrong, and in an ECG the heartbeat is what you want to keep. Look before you remove."
)


def show(data: Data) -> None:
    """The current result if there is one to clean with, and otherwise just the recording."""
    st.html(f"<style>{_STYLE}</style>")
    result, inspection = state.result(), None
    with st.container(key="part-verdict"):
        if result is not None and result.model == "room":
            st.info("The current result is of a room's echoes. Press Find components to go on.")
        elif result is not None:
            _verdict(result)
            inspection = find(data, result)
    if result is not None and inspection is not None:
        _work(data, result, inspection)
    elif result is None:
        _browse(data)


def _verdict(result: "Result") -> None:
    if fitting.is_going():
        st.caption("This is the last result. The next will replace it, and start with no ticks.")
    elif result.settings != state.settings():
        st.info("The settings have changed since this result. Press Find components to use them.")
    found = (
        f"**Found {text.count(result.n_sources, 'component')}.** {text.markdown(result.verdict)}"
    )
    if result.warning:
        st.warning(f"{found} {text.markdown(result.warning)}", icon=":material/warning:")
    elif result.converged:
        st.success(found, icon=":material/check_circle:")
    else:
        st.info(found, icon=":material/hourglass_top:")


def _notes(result: "Result") -> None:
    from pages.separate_parts import outcome

    notes = [note for note in result.notes if note not in (result.verdict, result.warning)]
    if notes:
        with st.expander(
            f"{text.count(len(notes), 'note')} on the data and the fit", type="compact"
        ):
            outcome.notes(notes)


@st.fragment
def _browse(data: Data) -> None:
    st.subheader("The recording", anchor=False)
    channels.show(data, scrolling.window(data))


@st.fragment
def _work(data: Data, result: "Result", inspection: Inspection) -> None:
    _hints(inspection)
    rows = scrolling.window(data)
    labels = ["Components", "Before and after", "Table"]
    stack, compared, table = st.tabs(labels, key="clean-tab", on_change="rerun")
    with stack:
        if stack.open:
            components.show(result, inspection, rows)
    with compared:
        if compared.open:
            channels.show(data, rows, result, inspection)
    with table:
        if table.open:
            components.table(result, inspection)
    with st.container(border=True):
        _downloads(result, inspection)
    _notes(result)
    with st.container(horizontal=True, vertical_alignment="center"):
        code = f"result.reconstruct(exclude={sorted(inspection.ticked)})"
        st.caption(f"In Python, which counts from 0: `{code}`")
        frame.link("separate", "Save the run, or change other settings, in Separate")


def _hints(inspection: Inspection) -> None:
    hinted = inspection.hinted()
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        lead = "**Heuristic hints**" if hinted else "**Heuristic hints:** none for these components"
        st.markdown(lead, help=_HEURISTIC, width="content")
        for artefact, indices in hinted.items():
            st.button(
                f"Tick {_listed(indices)} ({artefact})",
                key=f"hint-{artefact}",
                disabled=inspection.ticked.issuperset(indices),
                on_click=lambda more: inspection.set_ticks(inspection.ticked.union(more)),
                args=(indices,),
            )
        st.button(
            "Untick all",
            type="tertiary",
            icon=":material/restart_alt:",
            disabled=not inspection.ticked,
            on_click=inspection.set_ticks,
            args=(set(),),
        )


def _downloads(result: "Result", inspection: Inspection) -> None:
    """Each file is made when its button is pressed, from the ticks as they are then."""
    recording, stem, own = result.recording, file_stem(result), inspection.own_format
    formats = ["csv"]
    if recording.is_audio or (own is not None and own.extension != "csv"):
        formats.insert(0, own.extension if own else "wav")
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        with st.container(key="clean-summary"):
            st.markdown(_summary(inspection))
        for format in formats:

            def content(format: str = format) -> bytes:
                return cleaned_file(
                    recording, result.reconstruct(inspection.ticked), format
                ).content

            st.download_button(
                f"Cleaned {format.upper()}",
                content,
                f"{stem}_cleaned.{format}",
                key=f"cleaned-{format}",
                disabled=not inspection.ticked,
                on_click="ignore",
                icon=":material/download:",
            )
        names = [f"component_{index + 1}" for index in range(result.n_sources)]
        st.download_button(
            "Components CSV",
            lambda: csv_bytes(result.sources, names, recording.sample_rate),
            f"{stem}_components.csv",
            on_click="ignore",
            icon=":material/download:",
        )
    if own is not None and own.notes:
        st.caption(text.markdown(" ".join(own.notes)))


def _summary(inspection: Inspection) -> str:
    if not inspection.ticked:
        return "Tick the components to remove, then download the rest."
    left = inspection.variance_after().sum() / inspection.channel_variance.sum()
    noun = "component" if len(inspection.ticked) == 1 else "components"
    numbers = _listed(sorted(inspection.ticked))
    return f"**Removing {noun} {numbers}** leaves {left:.1%} of the variance."


def _listed(indices: list[int]) -> str:
    numbers = ", ".join(str(index + 1) for index in indices[:_MOST_LISTED])
    more = len(indices) - _MOST_LISTED
    return f"{numbers} and {more} more" if more > 0 else numbers
