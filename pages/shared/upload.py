"""The upload panel of the picker."""

import uuid

import streamlit as st
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.scriptrunner import get_script_run_ctx

from icacore.read import LIMITS, Upload
from pages.shared import jobs, mixer, state, text
from pages.shared.upload_parts import corrections, preview
from pages.shared.upload_parts.reading import Batch, Reading, read

# Anything larger takes its turn in the queue, so that many at once cannot swamp the server.
DIRECT_BYTES = 4 * 2**20

_PURPOSE = "upload"
_DETAILS = "upload-details"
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
    _note_listed({file.file_id for file in files})
    batch: Batch | None = state.values().get("batch")
    if batch is None:
        st.caption(f"{_FORMATS} {LIMITS}")
        return
    with st.container(key="part-upload-outcome"):
        if batch.outcome is None:
            _read(batch)
        if batch.earlier is not None and batch.outcome is not None:
            _join_or_replace(batch, batch.earlier, len(files))
        if not files and isinstance(batch.outcome, Reading):
            st.caption(f"Read from **{text.markdown(_named(batch.files))}**.")
        _report(batch)
    if not corrections.can_help(batch) or (batch.outcome is None and batch.reading is None):
        return
    details = st.expander("Preview and corrections", key=_DETAILS, on_change="rerun")
    if details.open:
        with details:
            corrections.show(batch)
            if batch.reading is not None and not isinstance(batch.outcome, str):
                preview.show(batch.reading)


def _take(key: str) -> None:
    """Begin on the files that were added, or on those that are left after a removal."""
    before: set[str] = state.values().get("uploaded", set())
    files = {file.file_id: Upload(file.name, file.getvalue()) for file in st.session_state[key]}
    added = [file for identifier, file in files.items() if identifier not in before]
    batch = Batch(added or list(files.values())) if files else None
    if batch is not None and added and (len(added) < len(files) or not (before or added[1:])):
        batch.earlier = state.values().get("batch")
    _begin(batch)


def _join_or_replace(batch: Batch, earlier: Batch, n_listed: int) -> None:
    """Single microphones join earlier ones. Anything else is another recording."""
    batch.earlier, together = None, earlier.files + batch.files
    if batch.is_microphones and (earlier.is_microphones or earlier.outcome is None):
        _begin(Batch(together, (f"Use only {_named(batch.files)}", batch.files)))
        st.rerun()
    if n_listed > len(batch.files):
        if batch.is_recording and earlier.is_recording:
            batch.instead = f"Join it to {_named(earlier.files)} as further channels", together
        _empty_the_uploader()
        st.rerun()


def _use(files: list[Upload]) -> None:
    _empty_the_uploader()
    _begin(Batch(files))


def _begin(batch: Batch | None) -> None:
    jobs.cancel(_PURPOSE)
    state.values()["batch"] = batch
    st.session_state[_DETAILS] = False


def _empty_the_uploader() -> None:
    """Its list would mislead once it is not what is being read."""
    state.values()["uploader"] = f"upload-{uuid.uuid4().hex}"


def _note_listed(identifiers: set[str]) -> None:
    """Free the files that are no longer listed, which Streamlit would keep to the end."""
    context = get_script_run_ctx()
    if context is not None and isinstance(context.uploaded_file_mgr, MemoryUploadedFileManager):
        for identifier in state.values().get("uploaded", set()) - identifiers:
            context.uploaded_file_mgr.remove_file(context.session_id, identifier)
    state.values()["uploaded"] = identifiers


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
    # A table that is refused, or that gives one channel, may only have been misunderstood.
    if batch.formats & corrections.TABLES and (
        isinstance(batch.outcome, str) or batch.is_microphones
    ):
        st.session_state[_DETAILS] = True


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
    if batch.instead is not None:
        label, files = batch.instead
        icon = ":material/swap_horiz:"
        st.button(text.markdown(label), icon=icon, type="tertiary", on_click=_use, args=(files,))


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
