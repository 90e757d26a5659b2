"""The part of the page that answers a slider at once: EM's charts, then its scores and sound."""

from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
import streamlit as st

from pages.shared import charts, desk, figures, jobs, palette, text
from pages.shared.glossary import GLOSSARY
from pages.shared.scheduler import Job
from pages.tune_parts import pictures
from pages.tune_parts.lab import Lab, describe
from pages.tune_parts.preview import Fit, Rendering
from pages.tune_parts.shrinkage import MOST_NOISE_SHARE

BADGE = ":blue-badge[:material/bolt: EM]"
# Within this wait the answer is drawn by the run that asked for it, with no poll in between.
_WAIT_SECONDS = 0.6
_PANEL_HEIGHT = 215
_STRIP_HEIGHT = 40
_MOST_SAMPLES_DRAWN = 5000


def refit(lab: Lab) -> Job:
    settings = lab.settings
    work = partial(lab.previewer.refit, settings, to_the_end=lab.to_the_end)
    job = jobs.ensure("tune-fit", (lab.data, lab, settings, lab.to_the_end), work, quick=True)
    job.wait(_WAIT_SECONDS)
    return job


def show(lab: Lab, job: Job) -> None:
    """The charts are on their way to the browser while the scores and the sound are made."""
    heading, scores, plots, notes, sound = (st.container() for _ in range(5))
    with plots:
        jobs.follow(job, partial(_charts, lab, job), key="tune-fit")
    rendering = None
    if (fit := job.result) is not None:
        work = jobs.once(lab.previewer.render, fit)
        rendering = jobs.ensure("tune-render", (lab.data, fit), work, quick=True)
        rendering.wait(_WAIT_SECONDS)
        with notes:
            jobs.follow(rendering, partial(_status, rendering), key="tune-render")
        if rendering.result is not None:
            lab.shown = fit, rendering.result
    if lab.shown is None:
        heading.markdown(f"{BADGE} **Instant preview**")
        return
    fit, rendered = lab.shown
    stale = "" if fit is job.result else " (updating…)"
    with heading, st.container(key="tune-heading"):
        st.markdown(f"{BADGE} **Instant preview** &nbsp; {describe(fit.settings)}{stale}")
    with scores:
        _scores(fit, rendered, lab.pinned)
        if not fit.finished and not stale:
            _unfinished(lab, fit)
    with notes:
        _notes(lab, fit)
    with sound:
        st.markdown(f"{BADGE} **{'Listen' if rendered.tracks else 'The sources'}**")
        sources(lab, rendered, lab.pinned[1] if lab.pinned else None, "tune-em")


def metric(
    label: str, value: float | None, pinned: float | None, style: str, term: str, *, higher: bool
) -> None:
    """A score, if there is one, with its change from the pinned one."""
    if value is None:
        return
    change = None
    if pinned is not None and style.format(value) != style.format(pinned):
        change = f"{'+' if value > pinned else '-'}{style.format(abs(value - pinned))} on pinned"
    colour: Literal["normal", "inverse"] = "normal" if higher else "inverse"
    st.metric(label, style.format(value), change, colour, help=GLOSSARY[term])


def sources(lab: Lab, now: Rendering, pinned: Rendering | None, key: str) -> None:
    """Players, or for other signals their waveforms, each above its pinned counterpart."""
    excerpt, n_sources = lab.previewer.excerpt, now.sources.shape[1]
    n_shown = min(n_sources, figures.MOST_PANELS)
    some = f"The first {n_shown} of {n_sources} sources. " if n_shown < n_sources else ""
    if now.tracks:
        lanes = [_noted(each, bool(place)) for place, each in enumerate(_pair(now, pinned))]
        tracks = [track for group in zip(*lanes, strict=True) for track in group]
        desk.show(tracks, key=key, mixture=excerpt.mixture, identity=lab.data.key, mixer=False)
        hint = "Press Loop, play a source and move a slider: the sound changes as it plays."
    else:
        versions = [each.sources[:_MOST_SAMPLES_DRAWN, :n_shown] for each in _pair(now, pinned)]
        strips = [(k, is_pin) for k in range(n_shown) for is_pin in range(len(versions))]
        figure = figures.stacked(
            np.column_stack([versions[is_pin][:, k] for k, is_pin in strips]),
            lab.data.recording.sample_rate,
            ["pinned" if is_pin else f"Source {k + 1}" for k, is_pin in strips],
            [pictures.PINNED_COLOUR if is_pin else palette.source(k) for k, is_pin in strips],
            first_row=excerpt.rows.start,
        )
        height = 60 + _STRIP_HEIGHT * len(strips)
        charts.show(figure, key=f"{key}-sources", height=height, revision=lab.data.key)
        hint = "Drag to zoom; the zoom stays while you tune."
    scored = " The scores that need the sources are of this stretch." if excerpt.note else ""
    st.caption(f"{some}{hint} {excerpt.note}{scored}")


def _pair(now: Rendering, pinned: Rendering | None) -> list[Rendering]:
    return [now] if pinned is None else [now, pinned]


def _noted(rendering: Rendering, is_pin: bool) -> list[desk.Track]:
    note = describe(rendering.settings)
    if not is_pin:
        return [replace(track, note=note) for track in rendering.tracks]
    return [
        replace(track, name=f"{track.name}, pinned", note=note, colour=pictures.PINNED_COLOUR)
        for track in rendering.tracks
    ]


def _status(job: Job) -> None:
    jobs.show_status(job, "Making the scores and the sound…")


def _charts(lab: Lab, job: Job) -> None:
    fit, pinned = job.result or lab.previewer.fit, lab.pinned[0] if lab.pinned else None
    if fit is not None and not job.error:
        with st.container(gap="xsmall"):
            figure = pictures.prior(fit.priors, pinned.priors[0] if pinned else None)
            charts.show(figure, key="tune-prior", height=_PANEL_HEIGHT, revision=lab.data.key)
            n_rows = 1 + (fit.points.shape[1] > 4)
            charts.show(
                pictures.densities(fit, pinned),
                key="tune-em-densities",
                height=_PANEL_HEIGHT * n_rows,
                revision=lab.data.key,
            )
    going = fit is not None and fit.settings == lab.settings
    jobs.show_status(job, f"EM is at step {fit.n_steps}…" if fit and going else "Fitting…")


def _scores(fit: Fit, rendering: Rendering, pinned: tuple[Fit, Rendering] | None) -> None:
    old_fit, old = pinned or (fit, rendering)
    with st.container(horizontal=True, key="tune-scores"):
        metric("Quality (SI-SDR)", rendering.si_sdr, old.si_sdr, "{:.1f} dB", "si-sdr", higher=True)
        metric("Amari distance", fit.amari, old_fit.amari, "{:.2g}", "amari", higher=False)
        likelihoods = fit.log_likelihood, old_fit.log_likelihood
        metric("Log-likelihood", *likelihoods, "{:.3f}", "log-likelihood", higher=True)
        shared = rendering.dependence, old.dependence
        metric("Dependence left", *shared, "{:.3f}", "dependence", higher=False)


def _unfinished(lab: Lab, fit: Fit) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            f"EM was stopped after {text.count(fit.n_steps, 'step')}, before it had settled. "
            "Asking for fewer sources on the Separate page makes it much quicker."
        )
        st.button("Let it finish", on_click=setattr, args=(lab, "to_the_end", True))


def _notes(lab: Lab, fit: Fit) -> None:
    assert lab.previewer.run is not None
    problem = lab.previewer.run.problem
    what = "time-frequency (MDCT) coefficients" if problem.domain == "mdct" else "samples"
    said = [
        f"Densities are of the sources' {what}, with each prior at the scale that fits best. Look "
        "for a dashed prior that follows its source, at the peak and in the tails."
    ]
    if fit.noise_share is not None:
        said.append(
            "EM finds the unmixing as if there were no noise, and each source is then shrunk to "
            "its posterior mean under your σ. Only the sampler fits the noise in full."
        )
        if not problem.fits_every_sample:
            said.append("The sampler and Separate do not shrink this recording's sources.")
    elif fit.settings.noise == "learn":
        said.append("EM assumes no noise; the sampler, below, learns σ.")
    st.caption(" ".join(said), help=f"**Score function.** {GLOSSARY['score function']}")
    if fit.noise_share is not None and (n_lost := (fit.noise_share > MOST_NOISE_SHARE).sum()):
        st.warning(
            f"At this σ, noise would be all of {text.count(int(n_lost), 'source')}. The recording "
            "cannot be that noisy unless those sources are absent: lower σ.",
            icon=":material/warning:",
        )
