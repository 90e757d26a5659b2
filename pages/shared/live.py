"""The panel of a run in progress: how far it is, its controls, and charts that follow it."""

from functools import partial
from typing import TYPE_CHECKING

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from icacore.arrays import Array
from pages.shared import charts, figures, jobs, text
from pages.shared.glossary import GLOSSARY
from pages.shared.separation import Separation

if TYPE_CHECKING:
    from pages.shared.watcher import Live

_FEWEST_EXTRA_STEPS = 100
_MOST_EXTRA_STEPS = 20_000
_PHASES = {"warm-up": "Burn-in", "sampling": "Sampling", "optimising": "Fitting", "done": "Done"}
_TRACE_HEIGHT = 190
_DENSITY_HEIGHT = 220


def panel(separation: Separation, *, plots: DeltaGenerator | bool = True) -> None:
    """Follow a run, and rerun the page when it ends.

    ``plots`` is True for charts under the controls, False for none, or a container for them.
    """

    def draw() -> None:
        controls(separation)
        if plots is False:
            return
        # Made even while it is empty: a fragment can only fill a place that it has reserved.
        with st.container() if plots is True else plots.container():
            if separation.live is not None:
                show_charts(separation, separation.live)

    jobs.follow(separation.job, draw, key=separation.purpose)


def controls(separation: Separation) -> None:
    """A progress bar with Pause, Resume, Stop and Run longer, as each applies."""
    job, live, key = separation.job, separation.live, separation.purpose
    if job.error:
        st.error(text.markdown(job.error), icon=":material/error:")
        return
    with st.container(horizontal=True, vertical_alignment="center", key=f"{key}-controls"):
        with st.container(key=f"progress-{key}"):
            if job.status == "done":
                st.caption(_describe(separation), text_alignment="right")
            else:
                done = min(live.snapshot.progress, 1.0) if live else 0.0
                st.progress(done, _describe(separation))
        if job.active:
            st.button("Pause", key=f"{key}-pause", icon=":material/pause:", on_click=job.pause)
        elif job.status == "paused":
            st.button("Resume", key=f"{key}-resume", icon=":material/resume:", on_click=job.resume)
        if job.active or job.status == "paused":
            st.button(
                "Stop",
                key=f"{key}-stop",
                icon=":material/stop:",
                help="End now, with the result so far.",
                on_click=separation.stop,
            )
        elif live is not None and job.status == "done":
            _run_longer(separation, live)


def _run_longer(separation: Separation, live: "Live") -> None:
    extra = min(max(live.snapshot.iteration, _FEWEST_EXTRA_STEPS), _MOST_EXTRA_STEPS)
    finished = live.snapshot.phase == "done"
    until = f"for {text.count(extra, 'more iteration')}" if finished else "to the end"
    st.button(
        "Run longer",
        key=f"{separation.purpose}-longer",
        icon=":material/fast_forward:",
        help=f"Go on from here {until}.",
        on_click=partial(separation.extend, extra) if finished else separation.carry_on,
    )


def show_charts(separation: Separation, live: "Live") -> None:
    """Traces, the Amari distance and the sources' densities. Call it where it is redrawn."""
    key, view = separation.purpose, live.snapshot.view
    if live.snapshot.burn_in is None:
        st.caption("**The search.** It has finished once these level off.")
    else:
        st.caption("**The sampler**, one line a chain. It has settled once they overlap and level.")
    with st.container(key=f"{key}-traces", horizontal=True):
        for index, (label, values) in enumerate(view.traces.items()):
            with st.container(key=f"trace-panel-{key}-{index}"):
                st.caption(f"**{text.markdown(label)}**", help=GLOSSARY["trace"])
                _trace(separation, live, f"trace-{index}", values, label)
        if view.mixing_trace is not None:
            with st.container(key=f"trace-panel-{key}-weight"):
                _weight(separation, live, view.mixing_trace)
        if live.amari is not None:
            with st.container(key=f"trace-panel-{key}-amari"):
                against = "to the truth" if live.to_truth else "between chains"
                st.caption(f"**Amari distance {against}**", help=GLOSSARY["amari"])
                _trace(separation, live, "amari", live.amari, "Amari distance", log=True)
    if view.sources is not None:
        n_sources = view.sources.shape[1]
        n_shown = min(n_sources, figures.MOST_PANELS)
        some = f" (the first {n_shown} of {n_sources})" if n_shown < n_sources else ""
        shape = "follows its prior" if view.priors else "has a shape of its own"
        st.caption(
            f"**Source densities{some}.** A separated source {shape}; a mixture is rounder, "
            "nearer to a Gaussian.",
            help=GLOSSARY["density"],
        )
        charts.show(
            figures.densities(view.sources, view.priors, live.truth),
            key=f"{key}-densities",
            height=_DENSITY_HEIGHT * (1 + (n_shown > 4)),
            revision=separation.key,
        )


def _weight(separation: Separation, live: "Live", mixing_trace: Array) -> None:
    names = separation.data.recording.channel_names
    n_sources = mixing_trace.shape[-1]
    key = f"{separation.purpose}-entry-{separation.data.key}-{n_sources}"
    channel, source = st.session_state.get(f"{key}-channel", 0), st.session_state.get(key, 0)
    with st.container(horizontal=True, gap="small", wrap=False):
        st.caption("**A mixing weight**", help=GLOSSARY["mixing matrix"], width="content")
        with st.popover("Choose", type="tertiary", key=f"{separation.purpose}-choose"):
            sources = figures.source_names(n_sources)
            st.selectbox("Source", range(n_sources), format_func=sources.__getitem__, key=key)
            st.selectbox(
                "Channel",
                range(len(names)),
                format_func=lambda index: f"{index + 1}: {names[index]}",
                key=f"{key}-channel",
            )
    label = f"Source {source + 1} in channel {channel + 1}"
    _trace(separation, live, "weight", mixing_trace[:, :, channel, source], label)


def _trace(
    separation: Separation, live: "Live", name: str, values: Array, label: str, *, log: bool = False
) -> None:
    snapshot = live.snapshot
    figure = figures.traces(
        snapshot.view.steps,
        values,
        label if name == "weight" else "",
        burn_in=snapshot.burn_in,
        changes=snapshot.changes,
        log=log,
    )
    key = f"{separation.purpose}-{name}"
    charts.show(figure, key=key, height=_TRACE_HEIGHT, revision=separation.key + label)


def _describe(separation: Separation) -> str:
    job, live = separation.job, separation.live
    if reason := jobs.hold_up(job):
        return reason
    if job.active and separation.finishing:
        return "Putting the result together…"
    if live is None:
        return "Paused before the first iteration." if job.status == "paused" else "Preparing…"
    snapshot = live.snapshot
    done = f"{text.count(snapshot.iteration, 'iteration')} in {text.duration(snapshot.seconds)}"
    if job.active:
        end = "" if separation.open_ended else f" of {snapshot.planned:,}"
        step = f"{_PHASES[snapshot.phase]}, iteration {snapshot.iteration:,}{end}."
        return f"{step} Stop at any time for the result so far."
    if job.status == "paused":
        return f"Paused after {done}"
    return f"{'Finished' if snapshot.phase == 'done' else 'Stopped'} after {done}"
