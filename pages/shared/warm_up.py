"""Loading or compiling the default kernels in the background, and knowing when numba is at work."""

import logging
import threading
import time
from importlib import import_module

# The diagnostics are slow to import, and are not needed until a run's first charts are up.
_DIAGNOSTICS_DELAY = 2.0

_lock = threading.Lock()
_hurry = threading.Event()
_thread: threading.Thread | None = None
_compilations: list[None] = []


def start(delay: float = 0.0) -> None:
    """Begin within ``delay`` seconds, unless it has begun already."""
    global _thread
    if not delay:
        _hurry.set()
    with _lock:
        if _thread is None:
            _thread = threading.Thread(target=_warm, args=(delay,), name="warm-up", daemon=True)
            _thread.start()


def is_compiling() -> bool:
    """Whether any kernel is being compiled, as opposed to loaded from the cache."""
    return bool(_compilations)


def _warm(delay: float) -> None:
    _hurry.wait(delay)
    # The package goes first. Entering by a submodule while another thread imports the package
    # would leave one of the two with a half-initialised module.
    import numba  # noqa: F401
    from numba.core import event

    class Counter(event.Listener):
        def on_start(self, _: event.Event) -> None:
            _compilations.append(None)

        def on_end(self, _: event.Event) -> None:
            del _compilations[-1:]

    event.register("numba:compile", Counter())
    try:
        from icacore.pipeline import warm_up

        warm_up()
        time.sleep(_DIAGNOSTICS_DELAY)
        import_module("arviz_stats.base")
    except Exception:
        logging.getLogger(__name__).exception("The kernels could not be prepared in advance.")
