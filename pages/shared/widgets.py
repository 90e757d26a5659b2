"""Widgets whose values live with the session's own, and so outlast a change of page or a reload."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from pages.shared import state


def bound(key: str, value: Any, write: Callable[[Any], object]) -> dict[str, Any]:
    """The arguments that make a widget show ``value`` and hand each change to ``write``."""
    # Setting it sends it to the browser, where it would undo a click made in the meantime.
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return {"key": key, "on_change": lambda: write(st.session_state[key])}


def kept(key: str, default: Any) -> dict[str, Any]:
    """The arguments that make a widget start at ``default`` and then keep what it is set to."""
    return bound(key, memory().setdefault(key, default), lambda new: memory().update({key: new}))


def memory() -> dict[str, Any]:
    """The value of each `kept` widget, by key. A callback may change them."""
    values: dict[str, Any] = state.values().setdefault("widgets", {})
    return values
