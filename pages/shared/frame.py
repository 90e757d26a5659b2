"""The navigation and the look that every page has, however it was reached."""

from contextvars import ContextVar
from pathlib import Path

import streamlit as st
from streamlit.navigation.page import Page

from pages.shared import sessions, warm_up

ROOT = Path(__file__).resolve().parents[2]
ASSETS = Path(__file__).resolve().parent / "assets"

# A script in pages/, which is also its address → its name and icon.
PAGES = {
    "separate": ("Separate", "graphic_eq"),
    "clean": ("Clean signals", "monitor_heart"),
    "tune": ("Tune the prior", "tune"),
    "compare": ("Compare methods", "leaderboard"),
    "lessons": ("Lessons", "school"),
    "experiments": ("The paper's experiments", "science"),
}
DEFAULT = "separate"
# Importing the compiler holds the interpreter, so the first screen is given time to arrive.
_HEAD_START_SECONDS = 0.7

_routed = ContextVar("routed", default=False)


def asset(name: str) -> str:
    """The text of a script, style sheet or picture of ours."""
    return (ASSETS / name).read_text(encoding="utf-8")


_tab = st.components.v2.component("tab", js=asset("tab.js"))


def route() -> None:
    """Draw the navigation and run the page that was asked for."""
    token = _routed.set(True)
    try:
        _navigation().run()
    finally:
        _routed.reset(token)
        warm_up.start(_HEAD_START_SECONDS)


def page(title: str, lead: str = "") -> None:
    """Begin a page with its heading and a sentence on what it is for."""
    if not _routed.get():
        # On a fresh server, Streamlit answers a link to a page without running app.py.
        _navigation()
        warm_up.start(_HEAD_START_SECONDS)
    with st.container(key="heading"):
        st.title(title, anchor=False)
        if lead:
            st.caption(lead)


def link(name: str, label: str | None = None) -> None:
    """A link to one of `PAGES`, which keeps the session."""
    st.page_link(_page(name), label=label)


def _script(name: str) -> Path:
    return ROOT / "pages" / f"{name}.py"


def _page(name: str) -> Page:
    title, icon = PAGES[name]
    return st.Page(
        _script(name),
        title=title,
        icon=f":material/{icon}:",
        url_path="home" if name == DEFAULT else name,
        default=name == DEFAULT,
    )


def _navigation() -> Page:
    # Unless a favicon is set first, the browser fetches the page's Material icon from Google.
    st.set_page_config(page_icon=asset("icon.svg"), layout="wide")
    pages = [_page(name) for name in PAGES]
    # The default page lives at the root, and would otherwise not answer to its own name.
    alias = st.Page(_script(DEFAULT), title=pages[0].title, visibility="hidden")
    chosen = st.navigation([*pages, alias], position="top")
    st.set_page_config(f"{chosen.title} · Gibbs-ICE")
    st.logo(asset("logo.svg"))
    st.html(f"<style>{asset('page.css')}</style>")
    tab = _tab(
        key="browser-tab", data={"token": sessions.current().token}, on_previous_change=lambda: None
    )
    if tab.previous:
        sessions.take_over(tab.previous)
    return chosen
