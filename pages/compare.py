"""Compare methods: is this better than what you use now, on your data?"""

import streamlit as st

from pages.shared import charts, frame, picker

frame.page(
    "Compare methods",
    "Run any of them on the same recording, and see and hear which does best.",
)
data = picker.folded()
charts.preload()

# The heading is on screen while this imports the compiler.
with st.spinner("Loading the methods…"):
    from pages.compare_parts import page

page.show(data)
