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
    if st.button("Separate", type="primary", icon=":material/call_split:"):
        separation.start_main()
    show_settings = st.toggle("Settings", key="show-settings", persist_state="session")
    if (run := separation.find_main()) is not None:
        live.panel(run, plots=sampler)

result = state.result()
with tracks:
    listening.show(data, result, "main")

is_going = run is not None and run.job.status in ("waiting", "running", "paused")
if is_going and (result is not None or not data.recording.is_audio):
    # The live charts come before anything tall. Reordering by style rebuilds nothing.
    later = ", ".join(f".st-key-part-{name}" for name in ("verdict", "tracks", "scores", "details"))
    st.html(f"<style>div:has(> :is({later})) {{ order: 1; }}</style>")
elif run is None and result is None and data.recording.is_audio:
    scores.caption("Press the round button to hear the mixture, and **Separate** to take it apart.")

# What follows imports the compiler, which the first screen does not wait for.
if result is not None:
    from pages.separate_parts import details, outcome
    from pages.shared.review import review

    reviewed = review(result, data)
    with verdict:
        if is_going:
            st.caption("The last result stays here until the new one is ready.")
        elif result.settings != state.settings():
            st.info("The settings have changed since this result. Press Separate to use them.")
        outcome.verdict(result, reviewed)
    with scores:
        outcome.scores(result, reviewed)
        outcome.stereo_image(result, reviewed)
    with closer:
        details.show(data, result, reviewed)

if show_settings:
    from pages.shared import options

    with settings, st.container(border=True):
        options.panel()

charts.preload()
