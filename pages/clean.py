"""Clean signals: find a recording's components, tick the unwanted ones, and download the rest."""

import streamlit as st

from pages.clean_parts import fitting, workspace
from pages.shared import charts, frame, live, picker, separation

frame.page(
    "Clean signals",
    "Take blinks, heartbeats, hum or drift out of an EEG, an ECG or any other multichannel signal.",
)
data = picker.folded()

# Each part has its own container, so that none is rebuilt when another comes or goes.
offer, actions, settings, sampler, work = (
    st.container(key=f"part-{name}") for name in ("offer", "actions", "settings", "live", "work")
)
with offer:
    is_wanted = not data.recording.is_audio or fitting.offer_signals(data)

if is_wanted:
    with actions, st.container(horizontal=True, vertical_alignment="center"):
        show_settings = fitting.action(data)
        if (run := separation.find_main()) is not None:
            live.panel(run, plots=sampler if fitting.is_going() else False)
    if show_settings:
        with settings:
            fitting.settings(data)
    with work:
        workspace.show(data)

charts.preload()
