"""Trying every gain, and adopting the best."""

from functools import partial

import streamlit as st

from icacore.studies.gain_sweep import FOLDS, Sweep, sweep_gain
from pages.shared import charts, jobs
from pages.shared.scheduler import Job, Steps
from pages.tune_parts import controls, instant, pictures
from pages.tune_parts.lab import Lab

_PURPOSE = "tune-sweep"


def show(lab: Lab) -> None:
    job = jobs.find(_PURPOSE, (lab.data, lab))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"{instant.BADGE} **Which gain is best?**", width="stretch")
        if job is not None and job.active:
            st.button(
                "Stop the sweep", icon=":material/stop:", on_click=jobs.cancel, args=[_PURPOSE]
            )
        elif job is None or job.error:
            st.button("Sweep the gain", icon=":material/ssid_chart:", on_click=_start, args=[lab])
        elif job.result is not None:
            best = controls.nearest(controls.GAINS, job.result.best)
            st.button(
                f"Adopt β = {best:g}",
                icon=":material/check:",
                disabled=(lab.choices["prior"], lab.choices["gain"]) == ("gain", best),
                on_click=partial(lab.change, prior="gain", gain=best),
            )
    if job is None:
        st.caption("Fits gains from 0.05 to 50, and scores each on data that the fit did not see.")
        return
    was_active = job.active
    jobs.follow(job, partial(_draw, lab, job), key=_PURPOSE)
    if was_active and not job.active:
        st.rerun()


def _start(lab: Lab) -> None:
    def work() -> Steps:
        for curve in sweep_gain(lab.data.truth or lab.data.recording, lab.base):
            yield curve
        return curve

    jobs.submit(_PURPOSE, work, tag=(lab.data, lab))


def _draw(lab: Lab, job: Job) -> None:
    curve: Sweep | None = job.result or job.progress
    with st.container():
        done = "" if curve is None else f" {len(curve.gains)} of {curve.total} gains."
        jobs.show_status(job, f"Sweeping…{done}")
    if curve is None:
        return
    gain = lab.choices["gain"] if lab.choices["prior"] == "gain" else None
    charts.show(pictures.sweep(curve, gain), key=_PURPOSE, height=230, revision=lab.data.key)
    if job.result is not None:
        low, high = (f"{end:.2g}" for end in curve.plausible)
        close = f"; those from {low} to {high} do about as well" if low != high else ""
        st.caption(
            f"The dashed line is the best gain, {curve.best:.2g}, by {FOLDS}-fold cross-validation "
            f"without noise{close}. {'The solid line is yours. ' if gain else ''}{curve.note or ''}"
        )
