"""Separate: choose a recording, watch the sampler, and listen to the sources."""

import streamlit as st

from pages.separate_parts import listening
from pages.shared import charts, frame, live, picker, separation, state

frame.page(
    "Separate a recording into its sources",
    "When several microphones or sensors pick up the same sources, Gibbs-ICE can pull them apart.",
)
data = picker.picker()

# Each part has its own container, so that none is rebuilt when another comes or goes.
actions = st.container(key="actions", horizontal=True, vertical_alignment="center")
settings, verdict, tracks, scores, sampler, closer = (
    st.container(key=f"part-{name}")
    for name in ("settings", "verdict", "tracks", "scores", "sampler", "details")
)

with actions:
    st.button(
        "Separate", type="primary", icon=":material/call_split:", on_click=separation.start_main
    )
    show_settings = st.toggle("Settings", key="show-settings", persist_state="session")
    if (run := separation.find_main()) is not None:
        live.panel(run, plots=sampler)

result = state.result()
with tracks:
    listening.show(data, result, "main")

# What follows imports the compiler, which the first screen does not wait for.
if show_settings:
    from pages.shared import options

    with settings, st.container(border=True):
        options.panel()

if result is not None:
    from pages.separate_parts import details, outcome
    from pages.shared.review import review

    reviewed = review(result, data)
    with verdict:
        if run is not None and run.job.status in ("waiting", "running", "paused"):
            st.caption("The last result stays here until the new one is ready.")
        elif result.settings != state.settings():
            st.info("The settings have changed since this result. Press Separate to use them.")
        outcome.verdict(result, reviewed)
    with scores:
        outcome.scores(result, reviewed)
        outcome.stereo_image(result, reviewed)
    with closer:
        details.show(data, result, reviewed)

charts.preload()
