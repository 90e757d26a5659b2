"""The sampler, which takes up each new setting from the state that it is in."""

import time
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import streamlit as st

from icacore.metrics import amari_distance
from pages.shared import jobs, live, separation, text
from pages.shared.excerpt import lined_up
from pages.shared.glossary import GLOSSARY
from pages.tune_parts import instant
from pages.tune_parts.lab import SAMPLER, Lab, can_sample, describe
from pages.tune_parts.preview import rendered

if TYPE_CHECKING:
    from icacore.restore.result import Result

BADGE = ":violet-badge[:material/timeline: Sampler]"
# The sampler fills every core, so it waits until the preview has been drawn and the hand is still.
REST_SECONDS = 0.8
# Slower than elsewhere, so that the browser is seldom busy with these charts when a slider moves.
_POLL_SECONDS = 0.9


def show(lab: Lab) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"{BADGE} **The posterior**", help=GLOSSARY["posterior"], width="stretch")
        follows = st.toggle("Follow the sliders", True, key="tune-follows", persist_state="session")
    if not follows:
        jobs.cancel(SAMPLER)
        lab.moved_at, lab.sampled = 0.0, None
        st.caption("The sampler is off. It shows how sure the answer is, which EM cannot.")
    elif not can_sample(lab.settings):
        st.caption(
            "This prior is improper, so there is no posterior to sample. EM can still use it."
        )
    else:
        _follow(lab)
        _outcome(lab)


def _follow(lab: Lab) -> None:
    def stage() -> tuple[bool, int]:
        run = separation.find(SAMPLER, lab.data)
        waits = lab.moved_at is not None and lab.shown is not None
        return waits or (run is not None and run.job.active), id(lab.sampled)

    _catch_up(lab)
    drawn_at = stage()

    def poll() -> None:
        _catch_up(lab)
        if stage() != drawn_at:
            st.rerun()
        run = separation.find(SAMPLER, lab.data)
        with st.container(key="tune-sampler-state"):
            if run is None and lab.moved_at is None:
                st.caption("Stopped before it began. Move a slider to start it.")
            elif run is None or lab.moved_at is not None:
                st.progress(0.0, f"About to take up: {describe(lab.settings)}")
            else:
                live.controls(run)
        if run is not None and run.live is not None:
            st.caption(
                f"**{describe(run.settings)}.** A dotted line marks a change of "
                "settings; the chains go on from there, and no draw from before it is averaged in."
            )
            live.show_charts(run, run.live)

    with st.container(key="tune-sampler"):
        st.fragment(poll, run_every=_POLL_SECONDS if drawn_at[0] else None)()


def _catch_up(lab: Lab) -> None:
    """Hand the settings to the sampler, once they have rested and their preview is on show."""
    settings = lab.settings
    if lab.moved_at is None or time.monotonic() - lab.moved_at < REST_SECONDS:
        return
    if lab.shown is None or lab.shown[0].settings != settings:
        return
    lab.moved_at = None
    if (run := separation.find(SAMPLER, lab.data)) is not None:
        run.retune(settings)
    else:
        separation.start(SAMPLER, lab.data, settings, partial(_keep, lab))


def _keep(lab: Lab, result: "Result") -> None:
    """On the worker: the result in the preview's order, so that Source 1 is the same in both."""
    assert lab.shown is not None
    excerpt, truth = lab.previewer.excerpt, lab.data.truth
    matched = lined_up(result.sources[excerpt.rows], lab.shown[1].sources)
    mixing = truth.unit_mixing if truth else None
    amari = None
    if mixing is not None and mixing.shape[1] == result.n_sources:
        amari = amari_distance(result.unmixing, mixing)
    lab.sampled = rendered(np.column_stack(list(matched.values())), result.settings, excerpt), amari


def _outcome(lab: Lab) -> None:
    run = separation.find(SAMPLER, lab.data)
    if run is None or run.result is None or lab.sampled is None:
        return
    result, (rendering, amari) = run.result, lab.sampled
    earlier = "" if result.settings == lab.settings else ", from before the last change"
    with st.container(key="tune-sampled"):
        st.markdown(f"{BADGE} **Its result{earlier}** &nbsp; {describe(result.settings)}")
        score = partial(instant.metric, pinned=None, higher=True)
        with st.container(horizontal=True):
            score("Quality (SI-SDR)", rendering.si_sdr, style="{:.1f} dB", term="si-sdr")
            score("Amari distance", amari, style="{:.2g}", term="amari")
            score("Dependence left", rendering.dependence, style="{:.3f}", term="dependence")
            if result.reliability is not None:
                least = float(result.reliability.min())
                score("Lowest reliability", least, style="{:.3f}", term="reliability")
            if result.settings.noise == "learn":
                score("Noise σ, learned", result.noise, style="{:.2g}", term="noise")
        st.caption(text.markdown(result.verdict))
        with (more := st.expander("The sampler's sources", key="tune-more", on_change="rerun")):
            if more.open:
                instant.sources(lab, rendering, None, "tune-sampled-desk")
