"""What the methods found: scores, sound, densities and correlations."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import streamlit as st

from icacore.fit.methods import METHODS
from icacore.studies.compare import Outcome
from pages.compare_parts import standings
from pages.compare_parts.contest import VALUES, Contest, Showing
from pages.shared import charts, desk, figures, overlays, palette, text
from pages.shared.glossary import GLOSSARY

_ROW_HEIGHT = 220
_STRIP_HEIGHT = 44
_MOST_SAMPLES_DRAWN = 5000


def show(contest: Contest, outcomes: Mapping[str, Outcome]) -> None:
    summary, failures, closer = st.container(), st.container(), st.container()
    showings = {
        METHODS[method].label: contest.showings[method]
        for method, outcome in outcomes.items()
        if outcome.result is not None
    }
    with failures:
        _failures(outcomes)
    if not showings:
        return
    with summary:
        _scores(contest, outcomes)
    with closer:
        _closer(contest, showings)


def _scores(contest: Contest, outcomes: Mapping[str, Outcome]) -> None:
    has_truth = contest.data.truth is not None
    scores = standings.table(outcomes, contest.agreement, has_truth)
    if contest.data.truth is not None and not contest.data.truth.noise:
        scores = scores.drop(columns="clean_rmse", errors="ignore")
    shown = {name: score for name, score in standings.COLUMNS.items() if name in scores}
    columns = {
        name: st.column_config.NumberColumn(
            score.label, help=score.summary, format=standings.FORMATS[name]
        )
        for name, score in shown.items()
    }
    st.dataframe(
        scores,
        hide_index=True,
        height="content",
        column_config=columns | {"Method": st.column_config.TextColumn(pinned=True)},
        placeholder="–",
        key="compare-table",
    )
    if sentences := standings.verdicts(scores):
        st.markdown("\n".join(f"- {sentence}" for sentence in sentences))
    said = ["Click a heading to sort. This is one recording, so a small lead may be luck."]
    if not has_truth:
        said.append(
            "The true sources are not known, so these scores are indirect: methods can agree and "
            "all be wrong. Trust your eyes and ears as well."
        )
    for model in {o.result.model for o in outcomes.values() if o.result} - {"instant"}:
        able = " and ".join(method.label for method in METHODS.values() if method.any_model)
        said.append(f"{able} hand this recording to the {model} model, which the others lack.")
    if scores["Fitted on"].nunique() > 1:
        said.append("They were not all fitted on the same thing, which is part of the difference.")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(" ".join(said))
        labelled = scores.rename(columns={name: score.label for name, score in shown.items()})
        st.download_button(
            "Scores as CSV",
            labelled.to_csv(index=False, lineterminator="\n"),
            "comparison.csv",
            "text/csv",
            on_click="ignore",
            icon=":material/download:",
        )


def _failures(outcomes: Mapping[str, Outcome]) -> None:
    errors = [
        f"**{METHODS[method].label} gave no result.** {text.markdown(outcome.error)}"
        for method, outcome in outcomes.items()
        if outcome.error
    ]
    if errors:
        st.warning("\n\n".join(errors), icon=":material/warning:")
    doubtful = [METHODS[m].label for m, o in outcomes.items() if o.result and o.result.warning]
    if doubtful:
        st.info(
            f"The sources of {', '.join(doubtful)} still depend on each other, so separation has "
            "probably failed there, at least in part.",
            icon=":material/info:",
        )


@st.fragment
def _closer(contest: Contest, showings: dict[str, Showing]) -> None:
    """Only the open tab is drawn."""
    assert contest.excerpt is not None
    assert contest.reference is not None
    truth, n_sources = contest.data.truth, contest.reference.shape[1]
    names = truth.source_names if truth else figures.source_names(n_sources)
    names = names[: figures.MOST_PANELS]
    first = "Listen" if contest.excerpt.rate else "Waveforms"
    listen, shapes, maps = st.tabs(
        [first, "Densities", "Correlations"], key="compare-tab", on_change="rerun"
    )
    with listen:
        if listen.open:
            _one_source(contest, showings, names)
    with shapes:
        if shapes.open:
            _densities(contest, showings, names)
    with maps:
        if maps.open:
            _correlations(contest, showings)
    some = f"The first {len(names)} of {n_sources} sources." if len(names) < n_sources else ""
    if note := f"{some} {contest.excerpt.note}".strip():
        st.caption(f"{note} The scores are of all of it.")


def _one_source(contest: Contest, showings: dict[str, Showing], names: list[str]) -> None:
    assert contest.excerpt is not None
    data = contest.data
    index = st.pills(
        "Source",
        range(len(names)),
        default=0,
        required=True,
        format_func=lambda k: text.markdown(f"{k + 1}: {names[k]}" if data.truth else names[k]),
        key=f"compare-source-{data.key}-{len(names)}",
        label_visibility="collapsed",
    )
    everyone = ({"The truth": contest.truth} if contest.truth else {}) | showings
    found = {name: each for name, each in everyone.items() if index in each.densities}
    colours = [
        palette.NEUTRAL if e is contest.truth else palette.source(index) for e in found.values()
    ]
    if contest.excerpt.rate:
        pairs = zip(found.values(), colours, strict=True)
        tracks = [replace(each.tracks[index], colour=colour) for each, colour in pairs]
        mixture = contest.excerpt.mixture
        desk.show(tracks, key="compare-desk", mixture=mixture, identity=data.key, mixer=False)
        st.caption("One source as each method found it. Switch between them while it plays.")
    elif found:
        strips = [each.sources[index][:_MOST_SAMPLES_DRAWN] for each in found.values()]
        rate, first_row = data.recording.sample_rate, contest.excerpt.rows.start
        figure = figures.stacked(
            np.column_stack(strips), rate, list(found), colours, first_row=first_row
        )
        height = 60 + _STRIP_HEIGHT * len(found)
        charts.show(figure, key="compare-waveforms", height=height, revision=data.key)
        st.caption("One source as each method found it. Drag to zoom.")
    if missing := [name for name in showings if name not in found]:
        st.caption(f"No source of {', '.join(missing)} matches this one.")


def _densities(contest: Contest, showings: dict[str, Showing], names: list[str]) -> None:
    curves = {name: showing.densities for name, showing in showings.items()}
    truth = contest.truth.densities if contest.truth else {}
    figure = overlays.densities(VALUES, curves, truth, names, log=True)
    st.html(overlays.legend(list(curves), with_truth=bool(truth)))
    height = (_ROW_HEIGHT + 40) * -(-len(names) // 4)
    charts.show(figure, key="compare-densities", height=height, revision=contest.data.key)
    st.caption(
        "A source that is still a blend is rounder, nearer to a Gaussian, than the others.",
        help=GLOSSARY["density"],
    )


def _correlations(contest: Contest, showings: dict[str, Showing]) -> None:
    leader = METHODS[contest.leader].label if contest.leader else None
    everyone = ({"The truth": contest.truth} if contest.truth else {}) | showings
    matrices = {name: showing.correlations for name, showing in everyone.items()}
    figure = overlays.heat_maps(matrices, f"{leader}'s source" if leader else "True source")
    height = _ROW_HEIGHT * -(-len(matrices) // 4)
    charts.show(figure, key="compare-correlations", height=height)
    against = f"those of {leader}, since the truth is not known" if leader else "the true ones"
    st.caption(
        f"The size of the correlation between each method's sources and {against}. Shade off the "
        "diagonal is one source leaking into another, unless the sources themselves have it."
    )
