"""Which lesson, and which part of it, the address asks for; and the buttons that change them."""

from collections.abc import Sequence

import streamlit as st

from pages.lessons_parts import registry, stage
from pages.lessons_parts.registry import NUMBERS, Part

_LESSON = "lesson"


def label(number: int) -> str:
    # Markdown would take "1. " for the start of a list.
    return f"{number} · {registry.title(number)}"


def current() -> int:
    """The lesson in the address, or the first."""
    asked = st.query_params.get(_LESSON, "1")
    if asked in map(str, NUMBERS):
        return int(asked)
    st.toast(f"That link names no lesson from 1 to {NUMBERS[-1]}. Here is the first.")
    _go(1)
    return 1


def buttons(number: int) -> None:
    with st.container(horizontal=True, width="content", gap="xsmall"):
        _step("Previous", number - 1, icon=":material/chevron_left:")
        st.menu_button(
            "All lessons",
            NUMBERS,
            format_func=label,
            key="lesson-menu",
            on_click=lambda: _go(st.session_state["lesson-menu"]),
        )
        _step("Next", number + 1, icon=":material/chevron_right:", leads=True)


def choose_part(parts: Sequence[Part]) -> Part:
    if len(parts) == 1:
        return parts[0]
    named = {part.name: part for part in parts}
    return named[stage.choice("Part", "part", list(named), label_visibility="collapsed")]


def _step(words: str, target: int, *, icon: str, leads: bool = False) -> None:
    st.button(
        words,
        icon=icon,
        icon_position="right" if leads else "left",
        type="primary" if leads else "secondary",
        disabled=target not in NUMBERS,
        on_click=_go,
        args=(target,),
    )


def _go(number: int) -> None:
    st.query_params[_LESSON] = str(number)
