"""EDF, EDF+ and BDF, through edfio."""

import warnings
from collections import Counter
from contextlib import suppress
from typing import Any, BinaryIO

import edfio

from icacore.errors import InputError
from icacore.read.contents import Contents, counted
from icacore.read.file import stream_size
from icacore.read.limits import check_channels, check_values
from icacore.read.options import ReadOptions
from icacore.read.table.roles import TRIGGER, TRIGGER_NAME
from icacore.recording import Column


def read(stream: BinaryIO, options: ReadOptions) -> Contents:
    is_bdf = stream.read(1) == b"\xff"
    _check_header(stream, sample_bytes=3 if is_bdf else 2)
    with warnings.catch_warnings():
        # The sizes that edfio warns of have been checked.
        warnings.simplefilter("ignore")
        reader = edfio.read_bdf if is_bdf else edfio.read_edf
        edf = reader(stream.read(), header_encoding="latin-1")
        signals = [signal for signal in edf.signals if signal.samples_per_data_record]
        if not signals or not edf.num_data_records:
            raise InputError("It holds no signals. Choose the recording, not its annotations.")
        rates = Counter(s.sampling_frequency for s in signals if not TRIGGER_NAME.match(s.label))
        rate = max(rates, key=lambda rate: (rates[rate], rate), default=None)
        columns = [_column(signal, rate) for signal in signals]
    notes = [
        f"'{signal.label}' has no calibration, so its values are the recorder's raw counts."
        for signal in signals
        if signal.digital_min == signal.digital_max or signal.physical_min == signal.physical_max
    ]
    details = _details(edf, is_bdf, notes)
    details["signals"] = [_signal_details(signal) for signal in signals]
    return Contents("edf", columns, notes, metadata={"edf": details})


def _check_header(stream: BinaryIO, sample_bytes: int) -> None:
    size = stream_size(stream)
    header = stream.read(256)
    n_records, n_signals = int(header[236:244]), int(header[252:256])
    check_channels(n_signals - 1)
    check_values(size // sample_bytes)
    stream.seek(256 + 216 * n_signals)
    record_bytes = sample_bytes * sum(int(stream.read(8)) for _ in range(n_signals))
    present = max(size - 256 * (n_signals + 1), 0) // record_bytes
    if present < n_records:
        raise InputError(
            f"It is truncated: it holds {present:,} of the {n_records:,} data records that its "
            "header promises. Copy it again, or repair the header in an EDF editor."
        )
    stream.seek(0)


def _column(signal: Any, main_rate: float | None) -> Column:
    reason = ""
    if TRIGGER_NAME.match(signal.label):
        reason = TRIGGER
    elif signal.sampling_frequency != main_rate:
        reason = f"sampled at {signal.sampling_frequency:g} Hz, not {main_rate:g} Hz"
    unit = signal.physical_dimension
    return Column(signal.label, signal.data, signal.sampling_frequency, unit, reason)


def _details(edf: Any, is_bdf: bool, notes: list[str]) -> dict[str, Any]:
    """What a cleaned copy needs of the header, and the annotations."""
    details = {
        "format": "bdf" if is_bdf else "edf",
        "patient": edf.local_patient_identification,
        "recording": edf.local_recording_identification,
        "record_seconds": edf.data_record_duration,
        "annotations": [],
    }
    # An anonymised or malformed date is no reason to refuse the signals.
    with suppress(ValueError, IndexError), warnings.catch_warnings(action="ignore"):
        details["start_time"] = edf.starttime.isoformat()
        details["start_date"] = edf.startdate.isoformat()
    try:
        details["annotations"] = [list(annotation) for annotation in edf.annotations]
        if edf.reserved.endswith("+D") and not edf.is_continuous:
            details["paused"] = True
            notes.append("The recording has pauses; its pieces were joined end to end.")
    except (ValueError, IndexError):
        notes.append("The annotations are damaged, and were left out.")
    if details["annotations"]:
        notes.append(f"Set aside: {counted(len(details['annotations']), 'annotation')}.")
    return details


def _signal_details(signal: Any) -> dict[str, Any]:
    return {
        "label": signal.label,
        "transducer": signal.transducer_type,
        "prefiltering": signal.prefiltering,
        "physical_range": list(signal.physical_range),
        "digital_range": list(signal.digital_range),
    }
