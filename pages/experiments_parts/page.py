"""Choosing an experiment, and running, stopping and continuing it."""

from functools import partial
from typing import Any

import streamlit as st

from icacore.errors import InputError
from icacore.fit.methods import METHODS
from icacore.studies.grid import Grid
from icacore.studies.presets import PRESETS, Preset, configure
from pages.experiments_parts import findings
from pages.experiments_parts.trial import Trial, command
from pages.shared import jobs, state, text
from pages.shared.glossary import GLOSSARY
from pages.shared.scheduler import Job

# The page shares its server. The command line goes further, on all cores.
_MOST_REPLICATES = 50
_FEWEST_RUNS_FOR_A_FORECAST = 20


def show() -> None:
    name = st.pills(
        "Experiment",
        list(PRESETS),
        default=next(iter(PRESETS)),
        required=True,
        format_func=lambda name: PRESETS[name].label,
        key="experiment",
        bind="query-params",
        persist_state="session",
        label_visibility="collapsed",
    )
    st.caption(PRESETS[name].summary)
    row = st.container(horizontal=True, vertical_alignment="center")
    primary, more = row.container(width="content"), row.container(width="content")
    try:
        with more, st.popover("Options", icon=":material/tune:"):
            preset = _options(name)
    except InputError as error:
        st.warning(text.markdown(str(error)), icon=":material/warning:")
        return
    trials: dict[str, Trial] = state.values().setdefault("trials", {})
    trial = trials.get(name)
    job = jobs.find(_purpose(name), trial)
    was_active = job is not None and job.active
    is_current = trial is not None and trial.preset == preset
    resumes = is_current and job is not None and job.status == "paused"
    if trial is not None and not was_active:
        trial.report()
    reported = trial.reported if trial else None
    primary.button(
        "Continue" if resumes else "Run",
        type="primary",
        icon=":material/play_arrow:",
        key="experiment-run",
        disabled=is_current and job is not None and (was_active or job.status == "done"),
        on_click=_start,
        args=(name, preset),
    )
    with row.container(key="progress-experiment"):
        if trial is not None and job is not None:
            jobs.follow(job, partial(_progress, job, trial, reported), key="experiment")
            if was_active and not job.active:
                st.rerun()
    with st.container():
        _elsewhere(name, trials)
        if trial is not None and not is_current:
            st.info("The options have changed since this run. Press Run to use them.")
        elif reported is not None and trial is not None and not trial.finished:
            st.caption("Until it has finished, the methods may not have seen the same data sets.")
    with st.container():
        if reported is not None:
            findings.show(name, reported[0])
    st.caption(
        "**To repeat it** from a terminal, with the same numbers. There it keeps each finished "
        "run, resumes after an interruption, and with `--jobs -1` uses every core."
    )
    st.code(command(name, trial.preset if trial and reported else preset), "sh", wrap_lines=True)


def _purpose(name: str) -> str:
    return f"experiment {name}"


def _options(name: str) -> Preset:
    study = PRESETS[name].study
    kept: dict[str, Any] = {"persist_state": "session"}
    seed = st.number_input("Seed", 0, 2**31, key="experiment-seed", help=GLOSSARY["seed"], **kept)
    replicates = None
    if isinstance(study, Grid):
        replicates = st.number_input(
            "Replicates",
            1,
            _MOST_REPLICATES,
            study.replicates,
            key=f"experiment-replicates-{name}",
            help="Fresh data sets for each cell. A standard error needs at least two.",
            **kept,
        )
    methods = st.pills(
        "Methods",
        list(METHODS),
        selection_mode="multi",
        default=study.methods,
        format_func=lambda method: METHODS[method].label,
        key=f"experiment-methods-{name}",
        **kept,
    )
    in_order = [method for method in METHODS if method in methods]
    return configure(name, seed=seed, replicates=replicates, methods=in_order)


def _start(name: str, preset: Preset) -> None:
    """One experiment runs at a time: any other is stopped, and can be continued."""
    trials: dict[str, Trial] = state.values()["trials"]
    for other, trial in trials.items():
        if other != name and (job := jobs.find(_purpose(other), trial)) is not None:
            job.pause()
    job = jobs.find(_purpose(name), trials.get(name))
    if job is not None and not job.error and trials[name].preset == preset:
        job.resume()
    else:
        trials[name] = Trial(preset)
        jobs.submit(_purpose(name), trials[name].run, tag=trials[name])


def _elsewhere(name: str, trials: dict[str, Trial]) -> None:
    for other, trial in trials.items():
        if other != name and (job := jobs.find(_purpose(other), trial)) and job.active:
            st.caption(f"“{trial.preset.label}” is still running. Starting this one pauses it.")


def _progress(job: Job, trial: Trial, drawn: object) -> None:
    if job.active and trial.reported is not drawn:
        st.rerun()
    if job.error:
        jobs.show_status(job)
        return
    progress = trial.progress
    done, total = (progress.done, progress.total) if progress else (0, 1)
    if not job.active:
        ending = "Finished" if trial.finished else "Stopped after"
        st.caption(f"{ending} {text.count(done, 'run')} in {text.duration(trial.seconds)}.")
        return
    doing = f"{done:,} of {total:,} runs done." if progress else "Starting…"
    if done >= _FEWEST_RUNS_FOR_A_FORECAST:
        doing += f" Roughly {text.duration(round(trial.seconds * (total - done) / done))} to go."
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.container(key="progress-experiment-bar"):
            st.progress(done / total, jobs.hold_up(job) or doing)
        keeps = "Show what has finished. You can continue later."
        st.button("Stop", icon=":material/stop:", help=keeps, on_click=job.pause)
