"""What the server holds for each browser tab, and letting go of it once the tab has closed."""

import asyncio
import ctypes
import gc
import secrets
import sys
import threading
import time
import uuid
import weakref
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, cast

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import ScriptRunContext, get_script_run_ctx

from pages.shared.scheduler import Job

# Long enough for a dropped wireless link to come back; Streamlit itself waits two minutes, and
# then frees a session only when another one comes or goes.
GRACE_SECONDS = 45.0
_SWEEP_SECONDS = 3.0


@dataclass(eq=False)
class Session:
    """One tab's belongings. Only that tab is told the ``token``."""

    identifier: str
    jobs: dict[str, Job] = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=dict)
    close: Callable[[], None] = lambda: None
    last_seen: float = field(default_factory=time.monotonic)
    token: str = field(default_factory=secrets.token_hex)

    def release(self) -> None:
        for job in list(self.jobs.values()):
            job.cancel()
        self.jobs.clear()
        self.values.clear()


_served: dict[str, Session] = {}
# Sessions with no browser attached, as in a test, last for as long as something refers to them.
_unserved: "weakref.WeakValueDictionary[str, Session]" = weakref.WeakValueDictionary()
_lock = threading.Lock()
_sweeper: threading.Thread | None = None


def current() -> Session:
    """The session of the script that is running."""
    if "session" not in st.session_state:
        st.session_state["session"] = _open()
    session: Session = st.session_state["session"]
    return session


def take_over(token: object) -> None:
    """Move here what the tab had before it was reloaded.

    A duplicated tab brings the token of one that is still open, and gets nothing.
    """
    session = current()
    with _lock:
        old = next((other for other in _served.values() if other.token == token), None)
        if old is None or is_present(old.identifier):
            return
        del _served[old.identifier]
    session.release()
    session.jobs, session.values, old.jobs, old.values = old.jobs, old.values, {}, {}
    for job in session.jobs.values():
        job.owner = session.identifier
    old.close()


def is_present(identifier: str) -> bool:
    """Whether the session's tab is connected. Any thread may ask."""
    if identifier in _served:
        return runtime.get_instance().is_active_session(identifier)
    return identifier in _unserved


def _open() -> Session:
    global _sweeper
    context = get_script_run_ctx()
    # A test's stand-in for the runtime is not an instance of this very class.
    if (
        context is None
        or not runtime.exists()
        or type(runtime.get_instance()) is not runtime.Runtime
    ):
        session = Session(uuid.uuid4().hex)
        _unserved[session.identifier] = session
        return session
    with _lock:
        if _sweeper is None:
            _sweeper = threading.Thread(target=_sweep_for_ever, name="sweeper", daemon=True)
            _sweeper.start()
        session = Session(context.session_id, close=_closer(context))
        return _served.setdefault(session.identifier, session)


def _closer(context: ScriptRunContext) -> Callable[[], None]:
    """A function, for any thread, that ends the session on Streamlit's side."""
    server, identifier = runtime.get_instance(), context.session_id
    owner, fragments = server.get_app_session(identifier), context.fragment_storage
    loop = cast("asyncio.Future[None]", server.stopped).get_loop()

    def close() -> None:
        server.close_session(identifier)
        # Streamlit's main loop keeps hold of the last session that it served, and through its
        # fragments and its widgets' callbacks, of that session's data.
        fragments.clear()
        if owner is not None:
            type(owner.session_state).__init__(owner.session_state)

    def close_soon() -> None:
        if not loop.is_closed():
            loop.call_soon_threadsafe(close)

    return close_soon


def _sweep_for_ever() -> None:
    while True:
        time.sleep(_SWEEP_SECONDS)
        if _close_departed():
            time.sleep(_SWEEP_SECONDS)  # Workers finish their step and Streamlit its shutdown.
            _return_memory()


def _close_departed() -> bool:
    now = time.monotonic()
    closed = False
    for identifier, session in list(_served.items()):
        if is_present(identifier):
            session.last_seen = now
        elif now - session.last_seen > GRACE_SECONDS:
            with _lock:
                if _served.pop(identifier, None) is None:
                    continue
            session.release()
            session.close()
            closed = True
    return closed


def _return_memory() -> None:
    gc.collect()
    # glibc keeps freed pages in each thread's arena until it is asked for them.
    if sys.platform == "linux" and hasattr(library := ctypes.CDLL(None), "malloc_trim"):
        library.malloc_trim(0)
