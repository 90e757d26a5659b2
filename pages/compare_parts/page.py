"""Choosing methods, and running those that have not yet been run."""

from dataclasses import replace
from functools import partial

import streamlit as st

from icacore.fit.methods import METHODS
from pages.compare_parts import results
from pages.compare_parts.contest import Contest, Step
from pages.shared import jobs, state, text
from pages.shared.data import Data
from pages.shared.glossary import GLOSSARY
from pages.shared.scheduler import Job

_PURPOSE = "compare"
_CHOSEN = "compare-methods"
_USUAL = ["gibbs", "em", "fastica", "picard", "jade"]
_DOMAINS = {"auto": "Each method's usual input", "time": "All on samples", "mdct": "All on MDCT"}


def show(data: Data) -> None:
    st.session_state.setdefault(_CHOSEN, _USUAL)
    picked = st.pills(
        "Methods",
        list(METHODS),
        selection_mode="multi",
        format_func=lambda name: METHODS[name].label,
        help="\n".join(f"- **{each.label}**: {each.summary}" for each in METHODS.values()),
        key=_CHOSEN,
        persist_state="session",
    )
    chosen = [name for name in METHODS if name in picked]
    row = st.container(horizontal=True, vertical_alignment="center", gap="small")
    primary = row.container(width="content")
    with row:
        contest = _contest(data)
        others = _USUAL if len(chosen) == len(METHODS) else list(METHODS)
        st.button(
            "Choose the usual five" if others is _USUAL else "Choose all",
            type="tertiary",
            on_click=st.session_state.__setitem__,
            args=(_CHOSEN, others),
        )
    job = jobs.find(_PURPOSE, (data, contest))
    was_active, known = job is not None and job.active, contest.outcomes
    missing = [name for name in chosen if name not in known]
    primary.button(
        "Compare",
        type="primary",
        icon=":material/leaderboard:",
        disabled=was_active or not missing,
        on_click=_start,
        args=(contest, chosen),
    )
    with st.container():
        if job is not None and (was_active or job.error):
            jobs.follow(job, partial(_progress, job, contest, len(known)), key=_PURPOSE)
            if was_active and not job.active:
                st.rerun()
        else:
            _next_step(contest, chosen, missing)
    results.show(contest, {name: known[name] for name in chosen if name in known})


def _contest(data: Data) -> Contest:
    """Results are kept for as long as the data and the options stay the same."""
    settings = replace(state.settings(), method="gibbs")
    if data.recording.is_audio and settings.domain == "auto":
        domain = st.selectbox(
            "Fit on",
            list(_DOMAINS),
            format_func=_DOMAINS.__getitem__,
            key="compare-domain",
            help=GLOSSARY["domain"],
            persist_state="session",
            label_visibility="collapsed",
            filter_mode=None,
            width=240,
        )
        settings = replace(settings, domain=domain)

    def begin() -> Contest:
        jobs.cancel(_PURPOSE)
        return Contest(data, settings)

    return state.remember("contest", (data, settings), begin)


def _start(contest: Contest, chosen: list[str]) -> None:
    """A second click, while the first is being answered, changes nothing."""
    running = jobs.find(_PURPOSE, (contest.data, contest))
    if running is None or not running.active:
        # The samplers take longest, so there is something to look at while they run.
        missing = [name for name in chosen if name not in contest.outcomes]
        missing.sort(key=lambda name: METHODS[name].samples)
        jobs.submit(_PURPOSE, partial(contest.run, missing), tag=(contest.data, contest))


def _progress(job: Job, contest: Contest, n_drawn: int) -> None:
    if len(contest.outcomes) != n_drawn:
        st.rerun()
    if job.error:
        jobs.show_status(job)
        return
    step: Step | None = job.progress
    doing = "Preparing…"
    if step is not None:
        doing = f"Running {METHODS[step.method].label}, {step.number} of {step.total}…"
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.container(key="progress-compare"):
            st.progress(step.share if step else 0.0, jobs.hold_up(job) or doing)
        if st.button("Stop", icon=":material/stop:", help="Keep the results so far."):
            jobs.cancel(_PURPOSE)
            st.rerun()


def _next_step(contest: Contest, chosen: list[str], missing: list[str]) -> None:
    said = []
    if not chosen:
        said.append("Choose at least one method.")
    elif len(missing) == len(chosen):
        against = "the true sources" if contest.data.truth else "each other"
        said.append(f"Press **Compare** to run these methods and score them against {against}.")
    elif missing:
        labels = ", ".join(METHODS[name].label for name in missing)
        said.append(f"Not yet run: {labels}. Press **Compare** to add to the table.")
    options = state.settings().changed()
    options.pop("method", None)
    if options:
        listed = ", ".join(f"{name} = {value}" for name, value in options.items())
        said.append(f"From the Separate page, where they apply: {text.markdown(listed)}.")
    if said:
        st.caption(" ".join(said))
