"""Refusing what cannot be separated, in a user's words."""

import numpy as np

from icacore.errors import InputError
from icacore.prepare.whiten import Components
from icacore.recording import Recording
from icacore.settings import Settings

FEWEST_SAMPLES = 10
MOST_CHANNELS = 1024

_HOW_TO_RECORD = (
    "Separation works by comparing channels that hear the sources at different levels. Record "
    "with two or more microphones in different places, at least one for each source, or make a "
    "mix from clean clips with the mixer."
)


class SingleChannelError(InputError):
    """Mono, or channels that are all copies of one."""


def require_shape(recording: Recording, settings: Settings) -> None:
    n_samples, n_channels = recording.data.shape
    if n_channels == 1:
        what = "This recording is mono" if recording.is_audio else "The data has only one channel"
        raise SingleChannelError(f"{what}, so ICA cannot separate it. {_HOW_TO_RECORD}")
    if n_samples < n_channels and (settings.n_sources is None or n_channels > MOST_CHANNELS):
        raise InputError(
            f"There are {n_samples:,} samples of {n_channels:,} channels, which is too few. If the "
            "channels are stored as rows, transpose the data: it must be samples × channels."
        )
    if n_channels > MOST_CHANNELS:
        raise InputError(f"There are {n_channels:,} channels. Choose at most {MOST_CHANNELS:,}.")
    size = max(recording.data.max(), -recording.data.min())
    if size > 1e100 or 0 < size < 1e-100:
        raise InputError(f"The values reach {size:.1e}, too extreme to compute with. Rescale them.")
    if settings.reference_channel >= n_channels:
        raise InputError(
            f"reference_channel is {settings.reference_channel}, but the channels are numbered 0 "
            f"to {n_channels - 1}. Choose one of them."
        )


def require_samples(n_samples: int, n_sources: int) -> None:
    needed = max(FEWEST_SAMPLES, 2 * n_sources + 2)
    if n_samples < needed:
        raise InputError(
            f"{n_samples:,} samples are too few to separate {n_sources} sources. Give a longer "
            f"recording or range (at least {needed} samples, and better {20 * n_sources**2:,}), "
            "or ask for fewer sources."
        )


def require_variety(recording: Recording, components: Components) -> None:
    if components.rank == 0:
        what = "silent" if recording.is_audio else "constant"
        raise InputError(
            f"Every channel is {what} in the part to be fitted, so there is nothing to separate. "
            "Check that this is the right file, channels and time range."
        )
    if components.rank == 1:
        what = (
            "The channels are identical apart from their level"
            if components.varying.sum() > 1
            else "Only one channel carries a signal, and the rest are silent or constant"
        )
        raise SingleChannelError(
            f"{what}, so this is really mono and ICA cannot separate it. {_HOW_TO_RECORD}"
        )


def rank_notes(recording: Recording, components: Components) -> list[str]:
    notes = []
    constant = [f"'{recording.channel_names[c]}'" for c in np.flatnonzero(~components.varying)]
    if constant:
        listed = ", ".join(constant[:8]) + (", …" if len(constant) > 8 else "")
        notes.append(f"Constant channels carry no signal and were left out of the fit: {listed}.")
    if components.rank < (n_varying := int(components.varying.sum())):
        notes.append(
            f"The {n_varying} channels have rank {components.rank}: some are duplicates or "
            "combinations of others, as after average referencing. The data was reduced to that "
            "rank."
        )
    return notes
