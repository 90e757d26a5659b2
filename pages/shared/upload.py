"""The upload panel of the picker."""

import streamlit as st

from icacore.read import LIMITS, Upload
from pages.shared import jobs, mixer, state, text
from pages.shared.upload_parts import corrections, preview
from pages.shared.upload_parts.reading import Batch, Reading, read

# Anything larger takes its turn in the queue, so that many at once cannot swamp the server.
DIRECT_BYTES = 4 * 2**20

_PURPOSE = "upload"
_FORMATS = (
    "**Audio:** WAV, FLAC, MP3, M4A, Ogg, Opus, AIFF, WebM, or a video's sound. **Tables:** CSV, "
    "TSV, text, xlsx, NumPy and MATLAB. **EEG and ECG:** EDF and BDF. **A saved run:** .icarun."
)


def panel() -> None:
    """Make the uploaded files the current data. Files that cannot be used change nothing."""
    key = state.values().get("uploader", "upload")
    files = st.file_uploader(
        "A recording or table with several channels, one file for each microphone, or a saved run",
        accept_multiple_files=True,
        key=key,
        help=f"{_FORMATS}\n\n{LIMITS}",
        on_change=_take,
        args=(key,),
    )
    state.values()["uploaded"] = {file.file_id for file in files}
    batch: Batch | None = state.values().get("batch")
    if batch is None:
        st.caption(f"{_FORMATS} {LIMITS}")
        return
    with st.container(key="part-upload-outcome"):
        is_new = batch.outcome is None
        if is_new:
            _read(batch)
        _report(batch)
    if not corrections.can_help(batch) or (batch.outcome is None and batch.reading is None):
        return
    if is_new and batch.outcome is not None and not batch.accepted and batch.formats - {"audio"}:
        st.session_state["upload-details"] = True
    details = st.expander("Preview and corrections", key="upload-details", on_change="rerun")
    if details.open:
        with details:
            corrections.show(batch)
            if batch.reading is not None and not isinstance(batch.outcome, str):
                preview.show(batch.reading)


def _take(key: str) -> None:
    """A file added to single microphones joins them. Added to anything else, it replaces it."""
    before: set[str] = state.values().get("uploaded", set())
    earlier: Batch | None = state.values().get("batch")
    files = {file.file_id: Upload(file.name, file.getvalue()) for file in st.session_state[key]}
    everything = list(files.values())
    added = [file for identifier, file in files.items() if identifier not in before]
    if earlier is None or len(added) in (0, len(files)):
        _begin(Batch(everything) if files else None)
    elif earlier.is_complete:
        can_join = isinstance(earlier.outcome, Reading) and earlier.outcome.result is None
        joined = (f"Join it to {_named(earlier.files)} as further channels", everything)
        _replace(added, joined if can_join else None)
    else:
        _begin(Batch(everything, (f"Use only {_named(added)}", added)))


def _replace(files: list[Upload], instead: tuple[str, list[Upload]] | None = None) -> None:
    """Read ``files``, and empty the uploader, whose list would now mislead."""
    batch = Batch(files, instead)
    state.values()["uploader"] = f"upload-{batch.key}"
    _begin(batch)


def _begin(batch: Batch | None) -> None:
    jobs.cancel(_PURPOSE)
    state.values()["batch"] = batch


def _named(files: list[Upload]) -> str:
    return files[0].name if len(files) == 1 else f"{files[0].name} and {len(files) - 1} more"


def _read(batch: Batch) -> None:
    working = text.markdown(f"Reading {_named(batch.files)}…")
    if batch.n_bytes <= DIRECT_BYTES:
        with st.spinner(working):
            batch.outcome = read(batch.files, batch.options)
    else:
        work = jobs.once(read, batch.files, batch.options)
        job = jobs.ensure(_PURPOSE, (batch, batch.options), work, quick=True)
        if not job.wait(0.3):
            jobs.follow(job, lambda: jobs.show_status(job, working), key=_PURPOSE)
        batch.outcome = job.result or job.error


def _report(batch: Batch) -> None:
    outcome = batch.outcome
    if isinstance(outcome, str):
        st.error(text.markdown(outcome), icon=":material/error:")
    elif outcome is not None:
        batch.reading = outcome
        if not batch.accepted and not mixer.turn_away_mono(outcome.data.recording):
            _accept(outcome)
            batch.accepted = True
        _notes(outcome)
    if batch.reading is not None and batch.reading.start_offsets:
        corrections.line_up(batch, batch.reading.start_offsets)
    if batch.instead is not None and (batch.accepted or len(batch.files) > 1):
        label, files = batch.instead
        icon = ":material/swap_horiz:"
        st.button(
            text.markdown(label), icon=icon, type="tertiary", on_click=_replace, args=(files,)
        )


def _accept(reading: Reading) -> None:
    state.set_data(reading.data)
    if reading.result is not None:
        state.set_settings(reading.result.settings)
        state.set_result(reading.result)


def _notes(reading: Reading) -> None:
    # Late starts have a message and a control of their own.
    notes = [note for note in reading.data.recording.notes if "at different moments" not in note]
    if notes and reading.result is None:
        st.caption("\n".join(f"- {text.markdown(note)}" for note in notes))
