"""Lessons: short interactive lessons on ICA, each at an address that a teacher can hand out."""

import streamlit as st

from pages.lessons_parts import navigation, registry
from pages.shared import frame

number = navigation.current()
top = st.container(key="lesson-top", horizontal=True, vertical_alignment="center")
with top.container(key="lesson-title"):
    frame.page(navigation.label(number))
with top:
    navigation.buttons(number)
st.html(frame.ASSETS.parents[1] / "lessons_parts" / "lessons.css")

asking = st.container(key="lesson-asking", horizontal=True, vertical_alignment="center")
parts = registry.parts(number)
with asking:
    question = st.container(key="lesson-question")
    part = navigation.choose_part(parts)
question.markdown(part.question)

with st.container(key="lesson-stage", gap="xsmall"):
    part.show()
with st.container(key="lesson-takeaway"):
    st.info(f"**Takeaway.** {part.takeaway}")
with st.expander("The mathematics", icon=":material/function:"):
    st.markdown(part.mathematics)
st.caption("The address bar holds this lesson's settings and seed. Copy it to hand out this page.")
