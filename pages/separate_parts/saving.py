"""Taking a run away: as one file, as draws, as Python, or applied to another recording."""

from functools import partial

import numpy as np
import streamlit as st

from icacore.arrays import Array
from icacore.read import LIMITS, Upload, load
from icacore.recording import Column, Recording
from icacore.restore.result import Result
from icacore.write import audio_bytes, csv_bytes, draws_bytes
from icacore.write.saved_run import EXTENSION, run_bytes
from icacore.write.snippet import snippet
from icacore.write.table import columns_csv
from pages.separate_parts import listening, outcome
from pages.shared import jobs
from pages.shared.data import Data
from pages.shared.review import review

_APPLY = "apply"


def show(data: Data, result: Result) -> None:
    stem = listening.file_stem(result)
    saved = f"{stem}.{EXTENSION}"
    with st.container(horizontal=True):
        st.download_button(
            "Save the run",
            lambda: run_bytes(result, data.truth),
            saved,
            "application/octet-stream",
            help="The input, settings, results and draws in one file. Reopen it under Upload, or "
            "with `icacore.load_run`.",
            on_click="ignore",
            icon=":material/save:",
        )
        if result.mixing_draws is not None:
            st.download_button(
                "Draws for ArviZ",
                lambda: bytes(result.to_arviz().posterior.to_dataset().to_netcdf(engine="scipy")),
                f"{stem}_draws.nc",
                "application/x-netcdf",
                help="The posterior as NetCDF: ArviZ takes `xarray.load_dataset(path)` as it is.",
                on_click="ignore",
                icon=":material/download:",
            )
            st.download_button(
                "Draws as CSV",
                partial(draws_bytes, result),
                f"{stem}_draws.csv",
                "text/csv",
                on_click="ignore",
                icon=":material/download:",
            )
        if data.origin in ("mixer", "simulation"):
            _offer_input(result.recording, stem)
    st.caption("**The same run in Python**")
    code = snippet(result.recording, result.settings)
    if not result.recording.metadata.get("files"):
        reading = f"data = icacore.load_run({saved!r}).recording.data  # from Save the run"
        code = code.replace("\nrecording = ", f"\n{reading}\nrecording = ", 1)
    st.code(code, wrap_lines=True)
    _apply(data, result)


def _offer_input(recording: Recording, stem: str) -> None:
    if recording.is_audio:
        kind, content = "wav", partial(audio_bytes, recording.data, recording.sample_rate or 0)
    else:
        kind, content = "csv", partial(csv_bytes, recording.data, recording.channel_names)
    st.download_button(
        f"The mixture as {kind.upper()}",
        content,
        f"{stem}.{kind}",
        on_click="ignore",
        icon=":material/download:",
    )


def mixing_csv(result: Result, interval: tuple[Array, Array] | None) -> bytes:
    """One row for each entry of the mixing matrix."""
    channels, sources = np.indices(result.mixing.shape).reshape(2, -1)
    columns: dict[str, Array | list[str]] = {
        "channel": [result.recording.channel_names[channel] for channel in channels],
        "source": [str(source + 1) for source in sources],
        "weight": result.mixing.ravel(),
    }
    if interval is not None:
        columns |= {"lower": interval[0].ravel(), "upper": interval[1].ravel()}
    return columns_csv([Column(name, values) for name, values in columns.items()], None)


def _apply(data: Data, result: Result) -> None:
    files = st.file_uploader(
        "**Apply this fit to another recording** of the same channels, without fitting again",
        accept_multiple_files=True,
        key=f"apply-{data.key}",
        help=LIMITS,
    )
    if not files:
        jobs.cancel(_APPLY)
        return

    def separate() -> tuple[Data, Result]:
        applied = result.apply(load([Upload(file.name, file.getvalue()) for file in files]))
        other = Data(applied.recording)
        review(applied, other)
        return other, applied

    tag = (data, result, [file.file_id for file in files])
    job = jobs.ensure(_APPLY, tag, jobs.once(separate))
    jobs.follow(job, lambda: jobs.show_status(job, "Separating…"), key=_APPLY)
    if job.result is not None:
        other, applied = job.result
        listening.show(other, applied, "applied")
        outcome.notes(applied.notes)
