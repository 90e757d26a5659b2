"""A zero-phase high-pass filter, which keeps slow drift from steering the fit."""

from icacore.arrays import Array
from icacore.errors import InputError


def highpass(signal: Array, cutoff: float, sample_rate: float | None) -> Array:
    """A fourth-order Butterworth filter run both ways, with ``cutoff`` in Hz."""
    from scipy.signal import butter, sosfiltfilt  # slow to import, and seldom needed

    if sample_rate is None:
        raise InputError("A high-pass filter needs the sample rate. Give the rate, or no filter.")
    if not 1e-6 * sample_rate <= cutoff < sample_rate / 2:
        raise InputError(
            f"highpass is {cutoff:g} Hz. At this sample rate, give a cut-off from "
            f"{1e-6 * sample_rate:.2g} Hz to below {sample_rate / 2:g} Hz."
        )
    sections = butter(4, cutoff, "highpass", fs=sample_rate, output="sos")
    padding = min(len(signal) - 1, int(3 * sample_rate / cutoff))
    return sosfiltfilt(sections, signal, axis=0, padlen=padding)
