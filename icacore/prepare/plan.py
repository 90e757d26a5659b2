"""From a recording and settings to a problem: what to fit, under which model, in which domain."""

from typing import Literal

import numpy as np

from icacore.arrays import Array, Indices, Mask
from icacore.errors import InputError
from icacore.prepare import checks, points, screen
from icacore.prepare.echoes import detect_mixing
from icacore.prepare.highpass import highpass
from icacore.prepare.mdct import default_frame_length
from icacore.prepare.pan import suggest_sources
from icacore.prepare.problem import Model, Problem
from icacore.prepare.whiten import orthonormalised, principal_components, quantisation_steps
from icacore.recording import Recording
from icacore.settings import Settings

MOST_ROOM_MICROPHONES = 8
_SHORTEST_AUDIO = 2048


def prepare(
    recording: Recording,
    settings: Settings,
    *,
    any_model: bool = True,
    prefer_mdct: bool = True,
    ordered: bool = False,
) -> Problem:
    """Check, centre, transform and whiten. The keywords say what the method can do and needs."""
    checks.require_shape(recording, settings)
    checks.require_samples(recording.n_samples, min(settings.n_sources or 2, recording.n_channels))
    notes: list[str] = []
    fit_slice = _fit_slice(recording, settings, notes)
    mean, signal, fit_signal, damaged, flat = _screened(recording, settings, fit_slice, notes)

    rng = np.random.default_rng([settings.seed, 1])
    usable = ~(damaged | flat)
    overview = fit_signal[points.choose_samples(usable, 50_000, False, rng)]
    steps = quantisation_steps(recording.data[fit_slice])
    whole = principal_components(overview - overview.mean(axis=0), steps)
    checks.require_variety(recording, whole)
    notes += checks.rank_notes(recording, whole)
    n_sources = settings.n_sources or whole.rank
    is_audio = recording.is_audio and len(fit_signal) >= _SHORTEST_AUDIO
    model, reason = _model(recording, settings, fit_signal, whole.rank, is_audio, any_model, notes)

    frame_length = settings.frame_length or default_frame_length(
        recording.sample_rate, len(fit_signal)
    )
    domain: Literal["time", "mdct"] = "time"
    wants_mdct = settings.domain == "mdct" or (
        settings.domain == "auto" and is_audio and prefer_mdct
    )
    if wants_mdct and model != "room":
        if _suits_mdct(settings, fit_signal, overview, usable, frame_length, rng):
            domain = "mdct"
        elif model == "instant":
            notes.append("This sound is sparser in time than in frequency, so was fitted in time.")
    if domain == "mdct":
        rows = points.choose_coefficients(
            fit_signal, damaged, flat, frame_length, settings.max_samples, rng
        )
        chosen = points.coefficients_at(fit_signal, frame_length, rows)
    else:
        rows = points.choose_samples(usable, settings.max_samples, ordered, rng)
        chosen = signal if fit_signal is signal and len(rows) == len(signal) else fit_signal[rows]
        if chosen is not signal:
            chosen -= chosen.mean(axis=0)

    checks.require_samples(len(chosen), min(n_sources, whole.rank))
    components = principal_components(chosen * whole.varying)
    rank = min(whole.rank, components.rank)
    if settings.n_sources is None and 1 < rank < n_sources:
        n_sources = rank
        notes.append(
            f"A channel that is nearly always constant adds nothing, so {rank} sources were fitted."
        )
    n_white = min(n_sources, rank)
    if n_white < min(n_sources, whole.rank):
        raise InputError(
            f"The points chosen for the fit have rank {rank}, too low for {n_sources} sources. "
            "Raise max_samples, widen the time range, or ask for fewer sources."
        )
    if model == "instant":
        notes += _subset_notes(domain, len(rows), int(usable.sum()), n_sources, ordered)
        if n_sources < rank:
            share = components.variances[:n_sources].sum() / components.variances.sum()
            notes.append(
                f"The {n_sources} largest of {rank} principal components were kept; they hold "
                f"{share:.1%} of the standardised channels' variance."
            )
    suggested = None
    if is_audio and model != "room" and recording.n_channels == 2:
        suggested = suggest_sources(fit_signal, recording.sample_rate)
        if suggested is not None and suggested > n_sources:
            notes.append(
                f"The stereo image shows {suggested} distinct directions. Ask for {suggested} "
                "sources to separate them all."
            )
    whitening = components.whitening[:n_white]
    return Problem(
        model=model,
        reason=reason,
        domain=domain,
        sample_rate=recording.sample_rate,
        frame_length=frame_length,
        rank=rank,
        n_sources=n_sources,
        mean=mean,
        signal=signal,
        fit_slice=fit_slice,
        fit_signal=fit_signal,
        rows=rows,
        points=chosen,
        whitening=whitening,
        colouring=components.colouring[:, :n_white],
        white=chosen @ whitening.T,
        span=orthonormalised(components.colouring[:, :rank]),
        suggested_sources=suggested,
        notes=tuple(notes),
    )


def project(problem: Problem, signals: Array) -> Array:
    """The points of other signals of the same length, such as the true sources, as fitted."""
    stretch = signals[problem.fit_slice] - signals[problem.fit_slice].mean(axis=0)
    if problem.domain == "mdct":
        return points.coefficients_at(stretch, problem.frame_length, problem.rows)
    return stretch[problem.rows]


def _fit_slice(recording: Recording, settings: Settings, notes: list[str]) -> slice:
    if settings.fit_range is None:
        return slice(0, recording.n_samples)
    rate, unit = (recording.sample_rate, "s") if recording.sample_rate else (1, "samples")
    start, stop = (round(min(edge * rate, recording.n_samples)) for edge in settings.fit_range)
    if stop - start < checks.FEWEST_SAMPLES:
        raise InputError(
            f"The range to fit on holds {stop - start} samples of a recording that is "
            f"{recording.n_samples / rate:g} {unit} long. Choose a longer range within it."
        )
    if stop - start < recording.n_samples:
        notes.append(
            f"Fitted on {start / rate:g} to {stop / rate:g} {unit}, and applied to the whole "
            "recording."
        )
    return slice(start, stop)


def _screened(
    recording: Recording, settings: Settings, fit_slice: slice, notes: list[str]
) -> tuple[Array, Array, Array, Mask, Mask]:
    """The mean, the centred signal, its stretch to fit, and the damaged and flat rows of that."""
    data = recording.data
    spikes = screen.find_spikes(data)
    ordinary = np.delete(data, spikes, axis=0) if len(spikes) else data
    # Summing deviations from one sample keeps a large offset from costing precision.
    mean = np.array([channel[0] + (channel - channel[0]).mean() for channel in ordinary.T])
    signal = data - mean

    damaged = np.zeros(len(data), dtype=bool)
    damaged[spikes] = damaged[recording.filled_rows] = True
    if len(spikes):
        notes.append(
            f"Huge spikes were left out of the fit, and still show in the sources: {len(spikes)} "
            f"in all, the first at sample {spikes[0] + 1:,}."
        )
    if recording.is_audio and (clipped := screen.find_clipping(data)).any():
        damaged |= clipped
        notes.append(
            f"{clipped.sum():,} samples are clipped, and the sources are distorted there. "
            "Record at a lower level if you can."
        )
    damaged = damaged[fit_slice]
    enough = max(checks.FEWEST_SAMPLES, len(damaged) // 50)
    if (~damaged).sum() < enough:
        raise InputError(
            "Nearly every sample in the part to be fitted is missing or clipped in some channel. "
            "Leave out the worst channels, or choose another time range."
        )
    flat = screen.find_flat(data[fit_slice], recording.is_audio)
    if (~(damaged | flat)).sum() < checks.FEWEST_SAMPLES:
        flat[:] = False
    elif flat.any():
        notes.append(f"{flat.sum():,} silent or flat samples were left out of the fit.")

    fit_signal = signal
    if len(spikes):
        fit_signal = signal.copy()
        fit_signal[spikes] = 0.0
    if len(damaged) < len(signal):
        fit_signal = fit_signal[fit_slice]
    if settings.highpass is not None:
        varying = np.ptp(fit_signal, axis=0) > 0  # a constant would come out as rounding noise
        fit_signal = highpass(fit_signal, settings.highpass, recording.sample_rate) * varying
        notes.append(
            f"The fit used the recording high-passed at {settings.highpass:g} Hz; the sources come "
            "from the unfiltered one."
        )
    return mean, signal, fit_signal, damaged, flat


def _model(
    recording: Recording,
    settings: Settings,
    fit_signal: Array,
    rank: int,
    is_audio: bool,
    any_model: bool,
    notes: list[str],
) -> tuple[Model, str]:
    n_sources, n_channels = settings.n_sources or rank, recording.n_channels
    if rank < n_sources <= n_channels:
        raise InputError(
            f"{n_sources} sources were asked for, but the channels have rank {rank}: some are "
            f"constant, duplicates or combinations of others. Ask for at most {rank}."
        )
    room, reason = settings.mixing == "room", f'The mixing was set to "{settings.mixing}".'
    if settings.mixing == "auto":
        what = "Audio this short is" if recording.is_audio else "Signals other than audio are"
        reason = f"{what} taken to mix without delays."
        if is_audio and recording.sample_rate:
            evidence = detect_mixing(fit_signal, recording.sample_rate)
            room, reason = evidence.room, evidence.reason
            if room and not (any_model and n_channels <= MOST_ROOM_MICROPHONES):
                room = False
                reason = (
                    "The recording has delays or echoes, so the instantaneous model that was "
                    'fitted will probably fail. The room model is chosen only for "gibbs" and '
                    f'"em", and up to {MOST_ROOM_MICROPHONES} microphones.'
                )
            notes.append(reason)
    if (room or n_sources > rank) and not any_model:
        what = "a room recording" if room else f"{n_sources} sources from {n_channels} channels"
        raise InputError(f'The "{settings.method}" method cannot separate {what}. Use "gibbs".')
    if room and n_sources > rank:
        raise InputError(
            f"A room recording needs a microphone for each source, and this has {n_channels} for "
            f'{n_sources}. Ask for at most {rank} sources, or set the mixing to "instant" if the '
            "sources were only panned."
        )
    return ("room" if room else "panned" if n_sources > rank else "instant"), reason


def _suits_mdct(
    settings: Settings,
    fit_signal: Array,
    samples: Array,
    usable: Mask,
    frame_length: int,
    rng: np.random.Generator,
) -> bool:
    """Speech and music are sparser in frequency. Clicks and noise-like test signals are not."""
    if frame_length > len(fit_signal):
        raise InputError(
            f"A frame of {frame_length:,} samples is longer than the {len(fit_signal):,} to be "
            "fitted. Choose a shorter frame, or the time domain."
        )
    if settings.domain == "mdct":
        return True
    n_bins = frame_length // 4 * 2
    frames: Indices = np.unique(points.choose_samples(usable, 100, False, rng) // n_bins)
    rows = (frames[:, None] * n_bins + np.arange(n_bins)).ravel()
    return points.is_sparser(points.coefficients_at(fit_signal, frame_length, rows), samples)


def _subset_notes(
    domain: str, n_points: int, n_usable: int, n_sources: int, ordered: bool
) -> list[str]:
    notes = []
    if domain == "mdct":
        notes.append(
            f"Fitted on a random subset of {n_points:,} of the louder MDCT (time-frequency) "
            "coefficients, and applied to the whole recording."
        )
    elif n_points < n_usable:
        subset = "a stretch" if ordered else "a random subset"
        notes.append(
            f"Fitted on {subset} of {n_points:,} of the {n_usable:,} samples, and applied to the "
            "whole recording."
        )
    if n_points < 10 * n_sources**2:
        notes.append(
            f"{n_points:,} samples are few for {n_sources} sources, so some may be spurious. "
            f"About {20 * n_sources**2:,} would be enough; or ask for fewer sources."
        )
    return notes
