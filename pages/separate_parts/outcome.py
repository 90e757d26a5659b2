"""How well it went: the verdict, the scores and the notes."""

import numpy as np
import streamlit as st

from icacore.prepare.pan import pan_angles
from icacore.restore.result import Result
from pages.shared import charts, figures, separation, state, text
from pages.shared.glossary import GLOSSARY
from pages.shared.review import Review

_MODELS = {"instant": "Instant mix", "panned": "Panned", "room": "Room"}
# Below this, a track is as much something else as it is its source.
_POOR_SI_SDR = 3.0


def verdict(result: Result, review: Review) -> None:
    found = f"**Found {text.count(result.n_sources, 'source')}.**"
    ratios = [match.si_sdr for match in review.matches.values()]
    warning = result.warning
    if warning is None and ratios and np.median(ratios) < _POOR_SI_SDR:
        warning = (
            "Separation has failed: most of these are unlike any true source. The prior may not "
            "suit the sources, or they may be too near to Gaussian to tell apart."
        )
    if warning:
        st.warning(text.markdown(warning), icon=":material/warning:")
    elif result.converged:
        st.success(f"{found} {text.markdown(result.verdict)}", icon=":material/check_circle:")
    if not result.converged:
        st.info(f"{found} {text.markdown(result.verdict)}", icon=":material/hourglass_top:")
    if (suggested := _more_sources(result)) is not None:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button(
                f"Separate as {suggested} sources",
                icon=":material/call_split:",
                on_click=_separate_as,
                args=(suggested,),
            )
            st.markdown(f"The sound comes from {suggested} distinct places between left and right.")


def scores(result: Result, review: Review) -> None:
    with st.container(horizontal=True, key="scores"):
        if review.matches:
            mean = np.mean([match.si_sdr for match in review.matches.values()])
            st.metric("Quality (mean SI-SDR)", f"{mean:.1f} dB", help=GLOSSARY["si-sdr"])
        if review.amari is not None:
            st.metric("Amari distance", f"{review.amari:.2g}", help=GLOSSARY["amari"])
        if result.n_sources > 1:
            st.metric("Dependence left", f"{result.dependence:.2f}", help=GLOSSARY["dependence"])
        if result.reliability is not None:
            least = f"{result.reliability.min():.2f}"
            st.metric("Lowest reliability", least, help=GLOSSARY["reliability"])
        st.metric("Mixing model", _MODELS[result.model], help=GLOSSARY["mixing model"])
    said = (result.verdict, result.warning)
    notes([note for note in dict.fromkeys([result.reason, *result.notes]) if note not in said])


def notes(sentences: list[str]) -> None:
    if sentences:
        st.caption("\n".join(f"- {text.markdown(sentence)}" for sentence in sentences))


def stereo_image(result: Result, review: Review) -> None:
    if review.pan is None:
        return
    st.caption(
        "**Where the sound comes from.** Each peak is a source panned between left and right, and "
        "each dashed line is a source that was found. A peak without a line has been missed."
    )
    figure = figures.pan_histogram(review.pan.angles, review.pan.weights, pan_angles(result.mixing))
    charts.show(figure, key="pan-histogram", height=230, revision=state.data().key)


def _more_sources(result: Result) -> int | None:
    suggested = result.suggested_sources
    return suggested if suggested is not None and suggested > result.n_sources else None


def _separate_as(n_sources: int) -> None:
    state.change_settings(n_sources=n_sources, method="gibbs")
    separation.start_main()
