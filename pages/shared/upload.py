"""The upload panel of the picker."""

import streamlit as st

from icacore.errors import InputError
from icacore.read import LIMITS, Upload, load
from icacore.recording import Recording
from pages.shared import mixer, state, text
from pages.shared.data import Data


def panel() -> None:
    """Make the uploaded files the current data. Files that cannot be used change nothing."""
    files = st.file_uploader(
        "One file with several channels, one file for each microphone, or a table",
        accept_multiple_files=True,
        key="upload",
        help=LIMITS,
    )
    if not files:
        return

    def read() -> Data | str:
        try:
            recording: Recording = load([Upload(file.name, file.getvalue()) for file in files])
        except InputError as error:
            return str(error)
        return Data(recording)

    found = state.remember("upload", [file.file_id for file in files], read)
    if isinstance(found, str):
        st.error(text.markdown(found), icon=":material/error:")
    elif not mixer.turn_away_mono(found.recording):
        state.set_data(found)
